# Applies a profile that capture.yml saved. Arrays are added, never deleted:
#   sstk-play deploy.yml -i racks.ini -e profile=web
# With -e restart=false, a change that waits for a restart is left pending.
- name: Deploy a profile
  hosts: all
  gather_facts: false
  vars:
    directory: "{{ profiles | default(playbook_dir ~ '/profiles') }}/{{ profile }}"
  tasks:
    - name: Apply the BIOS settings
      conrep:
        src: "{{ directory }}/conrep.dat"
      register: bios

    - name: Build the arrays
      acu:
        src: "{{ directory }}/array.ini"
        retry_rejected: "{{ retry_rejected | default(false) | bool }}"
      when: (directory ~ '/array.ini') is file
      register: arrays

    - name: Say that the profile has no arrays
      debug:
        msg: The profile has no array.ini, so no RAID controller is checked or changed.
      when: arrays is skipped

    # Each iLO has names, addresses and passwords of its own: the %name% placeholders in ilo.xml.
    - name: Apply the iLO settings
      hponcfg:
        src: "{{ directory }}/ilo.xml"
        substitute: "{{ ilo_values }}"
        secrets: "{{ ilo_secrets | default({}) }}"
      when: ilo_values is defined

    - name: Leave the restart for later
      debug:
        msg: A restart is needed, and is left to you. Run this playbook again after it.
      when:
        - &waiting bios.reboot_required | default(false) or arrays.reboot_required | default(false)
        - not restart | default(true) | bool

    - name: Restart, if a change waits for it
      when: [*waiting, restart | default(true) | bool]
      block:
        - name: Restart
          reboot:

        # The firmware can still refuse a change while the server starts. These only read, and fail if anything differs.
        - name: Check that the BIOS settings are in effect
          when: not ansible_check_mode
          conrep:
            src: "{{ directory }}/conrep.dat"
          check_mode: true
          register: verified
          failed_when: &not_in_effect verified is failed or verified is changed or verified.reboot_required | default(false)

        - name: Check that the arrays exist
          when: arrays is not skipped and not ansible_check_mode
          acu:
            src: "{{ directory }}/array.ini"
          check_mode: true
          register: verified
          failed_when: *not_in_effect
