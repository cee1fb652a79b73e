# Gives each ProLiant the BIOS settings and arrays of its model, restarts it if a change waits for that,
# and then checks that the change is in effect.
#
#   sstk-play site.yml -i racks.ini --check --diff    # see what would change
#   sstk-play site.yml -i racks.ini                   # change it
#   sstk-play site.yml -i racks.ini -e restart=false  # change it, and leave the restart for later
#
# It never deletes an array: a server whose arrays differ from its script fails, and says how they differ.
- name: Configure the rack
  hosts: all
  become: true

  vars:
    restart: true
    # The files are in the toolkit's formats, so your own conrep.dat and ACU scripts can take their place.
    profiles:
      ProLiant DL380 G7: { bios: bios_legacy.dat, arrays: arrays_mirror_and_raid5.ini }
      ProLiant DL360p Gen8: { bios: bios_legacy.dat, arrays: arrays_mirror.ini }
      ProLiant DL380 Gen9: { bios: bios_gen9.dat, arrays: arrays_mirror_and_raid5.ini }
      ProLiant DL360 Gen10: { bios: bios_virtualization.dat, arrays: arrays_mirror.ini }
      ProLiant DL380 Gen11: { bios: bios_virtualization.dat, arrays: arrays_mirror_and_raid5.ini }
      HPE ProLiant Compute DL360 Gen12: { bios: bios_virtualization.dat, arrays: arrays_mirror.ini }

  tasks:
    - name: Check that the model has a profile
      assert:
        that: ansible_product_name in profiles
        fail_msg: "site.yml has no profile for the model '{{ ansible_product_name }}'. Add one to `profiles`."
        quiet: true
      tags: always

    - name: Apply the BIOS settings
      conrep:
        src: "data_files/{{ profiles[ansible_product_name].bios }}"
      register: bios
      tags: bios

    - name: Build the arrays
      acu:
        src: "data_files/{{ profiles[ansible_product_name].arrays }}"
        retry_rejected: "{{ retry_rejected | default(false) | bool }}"
      register: raid
      tags: raid

    # Not `notify` on the tasks above: a restart that an earlier run left undone is owed too.
    - name: Ask for a restart where a change waits for one
      debug:
        msg: "{{ 'A restart is needed.' if restart | bool else 'A restart is needed, and is left to you.' }}"
      when: bios.reboot_required | default(false) or raid.reboot_required | default(false)
      changed_when: restart | bool
      notify: Restart
      tags: always

  handlers:
    - name: Restart
      reboot:

    # The firmware can still refuse a change while the server starts. These only read, and fail if anything differs.
    - name: Check that the BIOS settings are in effect
      listen: Restart
      when: bios is defined and not ansible_check_mode
      conrep:
        src: "data_files/{{ profiles[ansible_product_name].bios }}"
      check_mode: true
      register: verified
      failed_when: &not_in_effect verified is failed or verified is changed or verified.reboot_required | default(false)

    - name: Check that the arrays exist
      listen: Restart
      when: raid is defined and not ansible_check_mode
      acu:
        src: "data_files/{{ profiles[ansible_product_name].arrays }}"
      check_mode: true
      register: verified
      failed_when: *not_in_effect
