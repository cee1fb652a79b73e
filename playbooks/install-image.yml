# Writes a disk image to each host that has no system yet, and starts it:
#   sstk-play install-image.yml -i racks.ini -e image=/srv/images/debian.raw.gz
# A blank disk needs no flag. To erase one that holds data, add -e allow_data_loss=true.
- name: Install a disk image
  hosts: all
  gather_facts: false
  tasks:
    - name: Discover the hardware
      hpdiscovery:

    - import_tasks: tasks/choose-disk.yml

    - name: Write the image
      diskimage:
        device: "{{ disk.device }}"
        src: "{{ image }}"
        checksum: "{{ image_checksum | default(omit) }}"
        reinstall: "{{ reinstall | default(false) }}"
        allow_data_loss: "{{ allow_data_loss | default(false) }}"

    - import_tasks: tasks/start-system.yml
