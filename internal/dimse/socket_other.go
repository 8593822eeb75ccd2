//go:build !linux

package dimse

import "net"

// acknowledgeAtOnce does nothing, since only Linux has the option.
func acknowledgeAtOnce(net.Conn) {}
