# Settings of dopsa; docs/operations.md lists them all.
data: /var/lib/dopsa
listen: 127.0.0.1:8080

# To serve the network, create a token first.
# listen: planner.example:8443
# tls_cert: /etc/dopsa/cert.pem
# tls_key: /etc/dopsa/key.pem

# To receive by C-STORE from these systems:
# dicom_listen: 0.0.0.0:11112
# dicom_caller: [ULTRASOUND@192.0.2.7]

# To hold plans against the site's source certificates and channel lengths:
# equipment_dir: /etc/dopsa/equipment

# To plan whatever a PACS sends, and send the plan back:
# auto_plan: gec-estro-2022
# auto_deliver: [pacs]
# quiet_time: 10s
# destinations:
#   pacs:
#     url: https://pacs.example/dicom-web
#     username: dopsa
#     password: change-me
