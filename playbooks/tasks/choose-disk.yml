# The start of every install playbook. It registers `disk`.
- name: Choose the boot disk
  bootdisk:
    device: "{{ install_disk | default(omit) }}"
    reinstall: "{{ reinstall | default(false) }}"
  register: disk

# Disks can swap letters between boots, so install_disk may now name a data disk of an installed host.
- name: Refuse to install beside another system
  fail:
    msg: >-
      {{ disk.other_systems | join(' and ') }} holds a system already.
      Set reinstall=true to install on {{ disk.device }} all the same.
  when: disk.other_systems | length > 0 and not disk.installed and not reinstall | default(false) | bool

- name: Check that the boot order can be set, while nothing is erased (or give --skip-tags boot_order)
  setbootorder:
    order: [hd, pxe]
  tags: boot_order
  check_mode: true
  changed_when: false
  when: not disk.installed or reinstall | default(false) | bool
