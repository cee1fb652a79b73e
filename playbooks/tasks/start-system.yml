# The end of both Linux playbooks: leave the toolkit, and log in to the installed system.
- name: Boot from the disk first
  setbootorder:
    order: [hd, pxe]
  tags: boot_order
  register: ordered

- name: Restart, and wait for the installed system
  reboot:
    reboot_command: "{{ setup.reboot_command | default(omit) }}"
    reboot_timeout: "{{ install_timeout | default(3600) }}"
    accept_new_host_key: true
  when: disk.state != 'running'

# The new kernel may give the disk another letter, so a disk without a WWID is recognised by its size.
- name: Check that the host runs from its disk
  bootdisk:
    device: "{{ disk.stable_device if disk.stable_device != disk.device or ansible_check_mode else omit }}"
  register: started
  failed_when: >-
    not ansible_check_mode and (started.state | default('') != 'running' or started.size != disk.size)

- name: Check that a boot order that was pending is now in effect
  setbootorder:
    order: [hd, pxe]
  tags: boot_order
  check_mode: true
  register: in_effect
  changed_when: false
  failed_when: in_effect is failed or in_effect.reboot_required | default(false)
  when: ordered.reboot_required | default(false) and disk.state != 'running' and not ansible_check_mode
