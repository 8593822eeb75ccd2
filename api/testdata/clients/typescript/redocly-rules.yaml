# Every warning of the recommended rules counts as an error.
extends: [recommended-strict]
telemetry: "off"
rules:
  info-license: "off" # the project has none
