# The probes are answered before any check of the caller, so they have no 4xx reply.
../../../../openapi.yaml:
  operation-4xx-response:
    - "#/paths/~1healthz/get/responses"
    - "#/paths/~1healthz/head/responses"
    - "#/paths/~1readyz/get/responses"
    - "#/paths/~1readyz/head/responses"
