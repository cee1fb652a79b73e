# Saves each server's hardware report and its BIOS, array and iLO settings, in the toolkit's formats:
#   sstk-play capture.yml -i racks.ini -l node01 -e profile=web
- name: Capture a profile
  hosts: all
  gather_facts: false
  vars:
    directory: "{{ profiles | default(playbook_dir ~ '/profiles') }}/{{ profile | default(inventory_hostname) }}"
  tasks:
    - name: Give one server to a named profile
      assert:
        that: profile is undefined or ansible_play_hosts_all | length == 1
        fail_msg: Several servers would overwrite each other's files. Choose one with -l.
        quiet: true

    - name: Discover the hardware
      hpdiscovery:
        dest: "{{ directory }}/hpdiscovery.xml"

    - name: Save the BIOS settings
      conrep:
        state: captured
        dest: "{{ directory }}/conrep.dat"

    - name: Save the arrays
      acu:
        state: captured
        dest: "{{ directory }}/array.ini"
        skip_unreached: "{{ skip_unreached | default(false) | bool }}"
      register: arrays
      # A server with no controller is fine. One whose controller cannot be reached fails, without -e skip_unreached=true.
      failed_when: arrays is failed and arrays.error_code | default('') != 'ACU_NO_CONTROLLERS'

    - name: Save the iLO settings, without this server's own names and addresses
      hponcfg:
        state: captured
        placeholders: true
        dest: "{{ directory }}/ilo.xml"
