package dimse

import (
	"net"
	"syscall"
)

// acknowledgeAtOnce turns off delayed acknowledgements until the next write. Many DICOM toolkits write a
// message in small pieces with Nagle's algorithm on, and would wait 40 ms for one in each instance.
func acknowledgeAtOnce(conn net.Conn) {
	tcp, ok := conn.(*net.TCPConn)
	if !ok {
		return
	}
	if raw, err := tcp.SyscallConn(); err == nil {
		_ = raw.Control(func(descriptor uintptr) { // a failure costs only speed
			_ = syscall.SetsockoptInt(int(descriptor), syscall.IPPROTO_TCP, syscall.TCP_QUICKACK, 1)
		})
	}
}
