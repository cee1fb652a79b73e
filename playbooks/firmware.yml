# Brings firmware to a baseline: one server first, then the rest in batches. It stops at the first failure.
#   sstk-play firmware.yml -i racks.ini -e baseline=/srv/spp/gen10.iso
# -e batch=20 sets the size of a batch. With -e restart=false, what waits for a restart is left staged.
# -e override_tpm=true and -e allow_downgrade=true are the firmware module's options.
- name: Update the firmware
  hosts: all
  gather_facts: false
  serial: [1, "{{ batch | default(10) }}"]
  any_errors_fatal: true
  tasks:
    - name: Check the settings
      assert:
        that: baseline is defined
        fail_msg: Add -e baseline=PATH, which names a package, a directory of packages or an SPP ISO.
        quiet: true

    - name: Flash what is behind
      firmware: &wanted # A relative path is looked for where the command was typed, and then beside this playbook.
        src: "{{ ['.' | realpath, baseline | expanduser] | path_join if baseline is exists else baseline }}"
        allow_downgrade: "{{ allow_downgrade | default(false) | bool }}"
        override_tpm: "{{ override_tpm | default(false) | bool }}"
      register: flashed

    - name: Leave the restart for later
      debug:
        msg: The new firmware is not active until the server restarts, which is left to you. Run this playbook again after it.
      when: [flashed.reboot_required, not restart | default(true) | bool]

    - name: Restart, if firmware waits for it
      when: [flashed.reboot_required, restart | default(true) | bool, not ansible_check_mode]
      block:
        # POST takes long when it has firmware to flash. The power is never forced off.
        - name: Restart
          reboot: &patiently
            reboot_timeout: 7200

        - name: Flash what needed that restart first
          when: flashed.deferred | length > 0
          firmware: *wanted
          register: second

        - name: Restart again
          when: second.reboot_required | default(false)
          reboot: *patiently

        # In check mode, so that a flash which did not take is not made again. A version can take a while to show.
        - name: Read the firmware back
          firmware: *wanted
          check_mode: true
          register: seen
          # The last try passes too, so that the next task can say what is wrong.
          until: seen.error_code is defined or not seen.changed or seen.attempts >= 18
          retries: 18
          delay: "{{ read_back_delay | default(10) }}"
          failed_when: false

        - name: Stop if a version did not take
          assert:
            that: seen.error_code is defined or not seen.changed
            fail_msg: >-
              After the restart, these are still behind: {{ seen.changes | default([]) | map(attribute='name') | join(', ') }}.
              Nothing was flashed again. See the iLO's event log before you run this playbook again.
            quiet: true

        - name: Clear the finished tasks, and report one that failed
          firmware: *wanted
          register: verified

        - name: Check that the baseline is in effect
          assert:
            that: not verified.reboot_required
            fail_msg: Some firmware is still not active, and needs one more restart. Run this playbook again.
            quiet: true
