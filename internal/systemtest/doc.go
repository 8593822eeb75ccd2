// Package systemtest runs the built program as a hospital would, on Linux, and kills it, fills its
// disk and loads it. All traffic stays on loopback.
package systemtest
