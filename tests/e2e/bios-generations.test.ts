// The BIOS and boot scenarios, on the generations and routes that the everyday suite leaves out.
import '../modules/hardware/generations.test.ts';
