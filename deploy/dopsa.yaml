# Settings of dopsa. "dopsa serve --help" lists them all: the flag --memory-mib is memory_mib here.
# An unknown setting is refused with its line. Paths are relative to the working folder.
data: /var/lib/dopsa
listen: 127.0.0.1:8080

# To keep the data in PostgreSQL. If this is set anywhere, the data folder is not used.
# database: postgres://dopsa:change-me@db.example/dopsa

# To serve the network, create a token first.
# listen: planner.example:8443
# tls_cert: /etc/dopsa/cert.pem
# tls_key: /etc/dopsa/key.pem

# To receive by C-STORE from these systems:
# dicom_listen: 0.0.0.0:11112
# dicom_caller: [ULTRASOUND@192.0.2.7]

# To compare plans with the site's source certificates and channel lengths, as in examples/site:
# afterloaders_dir: /etc/dopsa/afterloaders
# default_afterloader: theatre
# equipment_dir: /etc/dopsa/equipment

# To plan whatever a PACS sends, and send the plan back. In place of a protocol's name, auto_plan takes a mapping with the
# fields of POST /v1/plans. max_queue does not apply to these plans.
# auto_plan: gec-estro-2022
# auto_deliver: [pacs]
# quiet_time: 10s

# Where plans may be sent, by STOW-RS or by C-STORE. The system's certificate authorities are trusted, unless tls_ca names another.
# destinations:
#   pacs:
#     url: https://pacs.example/dicom-web
#     username: dopsa                      # with a password; or give a token
#     password: change-me
#   tps:
#     url: dicoms://TPS@tps.example:2762   # dicom:// without TLS
#     calling_title: PLANNER               # optional; the default is ae_title
#     tls_ca: /etc/dopsa/authority.pem     # optional; it has signed the node's certificate
#     tls_cert: /etc/dopsa/cert.pem        # with tls_key, if the node asks for ours
#     tls_key: /etc/dopsa/key.pem
