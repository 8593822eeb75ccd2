// Package dopsa holds the API's contract, which lies at the root of the repository. Planning is in
// package plans, and the HTTP server in package api.
package dopsa

import _ "embed" // for the contract

//go:embed openapi.yaml
var openAPI string

// OpenAPI returns the OpenAPI description of the HTTP API, in YAML.
func OpenAPI() []byte {
	return []byte(openAPI)
}
