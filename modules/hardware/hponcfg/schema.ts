import { checkCaptureOrApply } from '../../kit/capture-or-apply.ts';
import { defineSchema } from '../../kit/schema.ts';
import { options } from './options.ts';
import { SECTIONS } from './types.ts';

export const schema = defineSchema({
  name: 'hponcfg',
  summary: "Configure, capture or reset a server's iLO.",
  description:
    'Applies a RIBCL script or the same in YAML. Each write is compared with its read, so only differences are ' +
    'sent, and ADD_USER of an existing account converges. Commands keep their order. The task waits for a restart of ' +
    "the iLO. The script's LOGIN is not used.",
  hardware: true,
  touchesHardware: true,
  usesBmc: true,
  setsBmcLogins: true,
  probe: { position: 30, args: { state: 'captured' } },
  options,
  returns: {
    route: '`hponcfg`, `ribcl` or `redfish`.',
    management_processor: 'Such as `iLO4`.',
    firmware_version: "The iLO's firmware version.",
    changes: 'Each setting, account or command, with its value before and after.',
    ilo_restarted: 'Whether the iLO was seen to restart during the task.',
    verified:
      'Whether the wanted state was read from the iLO, and is in effect. When false after a write, a warning says why.',
    reboot_required:
      'True while a new boot mode waits for the server to restart. iLO settings themselves need no server restart.',
    replies: "The XML that the script's commands returned, in the script's order.",
    dest: 'The capture that was written.',
    content: 'The capture, when there is no `dest`.',
    variables: "With `placeholders`: this iLO's own value for each address and name.",
    secret_variables: 'The placeholders that stand for secrets in the capture.',
  },
  examples: `- hponcfg:
    src: data/ilo.xml
    substitute: {dns_name: "{{ inventory_hostname }}-ilo"}
    secrets: {user_password: "{{ vault_ilo_password }}"}

- hponcfg:
    users:
      - login: ops
        password: "{{ vault_ops_password }}"
        privileges: {remote_cons: true, virtual_media: true}
      - {login: contractor, state: absent}
    global_settings: {session_timeout: 60, ipmi_dcmi_over_lan_enabled: false}
    network: {sntp_server1: ntp.example.com}

- hponcfg:
    state: captured
    dest: "captures/{{ inventory_hostname }}-ilo.xml"`,
  async validate(args) {
    checkCaptureOrApply(args, ['src', 'users', ...SECTIONS, 'license', 'reset']);
    const { wantedBy } = await import('./wanted.ts');
    wantedBy(args);
  },
});
