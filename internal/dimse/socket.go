package dimse

import (
	"net"
	"os"
	"sync/atomic"
	"time"
)

// socket is a connection on which nothing waits for ever. It lies below TLS, so it bounds a handshake too.
type socket struct {
	net.Conn
	idle time.Duration // the longest wait in one read or write
	// until ends the present exchange, so that a peer cannot hold an association by a byte now and then.
	until       time.Time
	interrupted atomic.Bool
}

// allow starts an exchange that may take so long in all.
func (s *socket) allow(duration time.Duration) { s.until = time.Now().Add(duration) }

func (s *socket) deadline() time.Time {
	return time.Now().Add(min(s.idle, time.Until(s.until)))
}

// interrupt ends the present read and every later one. Any goroutine may call it.
func (s *socket) interrupt() {
	s.interrupted.Store(true)
	_ = s.SetReadDeadline(time.Now()) // it fails only if the connection is closed, which ends reads too
}

func (s *socket) Read(into []byte) (int, error) {
	if err := s.SetReadDeadline(s.deadline()); err != nil {
		return 0, err
	}
	if s.interrupted.Load() { // looked at after the deadline is set, which may have replaced that of interrupt
		return 0, os.ErrDeadlineExceeded
	}
	acknowledgeAtOnce(s.Conn)
	return s.Conn.Read(into)
}

func (s *socket) Write(data []byte) (int, error) {
	if err := s.SetWriteDeadline(s.deadline()); err != nil {
		return 0, err
	}
	return s.Conn.Write(data)
}
