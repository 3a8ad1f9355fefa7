version: 1
ssh-config: ./ssh-config
router: { ssh: me@router.invalid, left: eth1, right: 'raw:eth2', sudo: true, aqmd: /opt/aqmd/bin/aqmd }
left:
  - { name: s1, ssh: me@sender1.invalid, address: 10.1.0.1, sudo: true }
  - { ssh: root@sender2.invalid, address: 10.1.0.3 }
right:
  - { name: r1, ssh: me@receiver.invalid, address: 10.1.0.2, sudo: false }
