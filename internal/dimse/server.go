package dimse

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"dopsa/internal/codec"
	"dopsa/internal/fault"
)

const (
	defaultMaxAssociations = 16
	defaultIdleTimeout     = time.Minute

	// requestTimeout is for the TLS handshake and the request for an association together.
	requestTimeout = 10 * time.Second
	// messageTimeout lets the largest file arrive at 2.4 Mbit/s.
	messageTimeout = 30 * time.Minute
	// lingerTimeout is how long a peer has to read our last PDU and hang up.
	lingerTimeout = time.Second
	acceptPause   = 100 * time.Millisecond

	// spareConnections may be open beyond the associations, so that a caller can be told why it is rejected.
	spareConnections = 32
)

// Instance is one object that is arriving by C-STORE.
type Instance struct {
	Caller  string // the sender's AE title
	Address netip.Addr

	// The UIDs are those of the request. The dataset's own may differ.
	SOPClassUID, SOPInstanceUID string
	TransferSyntaxUID           string

	// File reads the instance as a DICOM file, straight from the network, until the handler returns.
	// It gives io.EOF only if the whole instance has arrived, and otherwise a fault.
	File io.Reader
}

// Handler stores an instance. The sender is told of success when it returns nil, so by then the file
// must be on disk. A fault's kind chooses the status of a failure, and a [Doubt] is a warning.
// Handlers of different associations run at the same time.
type Handler func(ctx context.Context, instance Instance) error

// Config says whom a server serves. Only Store is needed.
type Config struct {
	Store Handler
	Title string // that callers must ask for; DefaultTitle
	// Callers may open associations. With none, anyone on this machine may, and the server listens
	// on loopback only.
	Callers []Caller
	TLS     *tls.Config // nil for plain TCP
	// Rejected is told of each caller that is turned away for its own title, its address or the title that it asks for.
	// The caller is empty unless it is a valid title.
	Rejected func(ctx context.Context, caller string, address netip.Addr, cause string)
	// Associated is told of each association, and gives the context for its handlers. Ended is called before a release
	// is answered. A sender is cut off if it was in the middle of a message, or if the server shuts down.
	Associated func(ctx context.Context) (_ context.Context, ended func(cutOff bool))

	MaxAssociations  int           // at one time; 16
	IdleTimeout      time.Duration // after which a silent association is aborted; a minute
	MaxInstanceBytes int64         // the largest file that the codec reads

	// Log gets AE titles, addresses, counts and causes, and nothing that is in an instance.
	Log *slog.Logger
}

// Server provides C-ECHO and C-STORE.
type Server struct {
	config   Config
	listener net.Listener

	// Each holds a token for whatever is open. Connections from addresses that no caller has are counted
	// apart, so that they cannot crowd out the callers.
	associations, connections, strangers chan struct{}

	draining, closed context.Context // the first ends idle associations, the second all
	drain, close     context.CancelFunc
	running          sync.WaitGroup
}

// Listen starts a server on HOST:PORT. It serves until [Server.Shutdown].
func Listen(address string, config Config) (*Server, error) {
	server, err := newServer(config)
	if err != nil {
		return nil, err
	}
	local, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return nil, fault.Input("invalid_dicom_listen", "the DICOM address %q is no HOST:PORT: %v", address, err)
	}
	if len(config.Callers) == 0 && !local.IP.IsLoopback() {
		return nil, fault.Input("dicom_callers_needed",
			"DICOM has no passwords, so listening on %s needs a list of allowed callers, each as AE@ADDRESS", address)
	}
	server.listener, err = net.ListenTCP("tcp", local)
	if err != nil {
		return nil, err
	}
	server.running.Go(server.accept)
	return server, nil
}

func newServer(config Config) (*Server, error) {
	config.Title = cmp.Or(config.Title, DefaultTitle)
	config.MaxAssociations = cmp.Or(config.MaxAssociations, defaultMaxAssociations)
	config.IdleTimeout = cmp.Or(config.IdleTimeout, defaultIdleTimeout)
	config.MaxInstanceBytes = cmp.Or(config.MaxInstanceBytes, codec.MaxFileBytes)
	config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	if config.Associated == nil {
		config.Associated = func(ctx context.Context) (context.Context, func(bool)) { return ctx, func(bool) {} }
	}
	if err := CheckTitle(config.Title); err != nil {
		return nil, err
	}
	if config.MaxAssociations < 0 || config.IdleTimeout < 0 || config.MaxInstanceBytes < 0 {
		return nil, fault.Input("invalid_dicom_listen", "the limits of the DICOM service cannot be negative")
	}
	if config.TLS != nil && len(config.TLS.Certificates) == 0 && config.TLS.GetCertificate == nil {
		return nil, fault.Input("invalid_tls", "serving DICOM over TLS needs a certificate and its key")
	}
	s := &Server{
		config:       config,
		associations: make(chan struct{}, config.MaxAssociations),
		connections:  make(chan struct{}, config.MaxAssociations+spareConnections),
		strangers:    make(chan struct{}, spareConnections),
	}
	s.closed, s.close = context.WithCancel(context.Background())
	s.draining, s.drain = context.WithCancel(s.closed)
	return s, nil
}

// Addr returns the address that the server listens on.
func (s *Server) Addr() net.Addr { return s.listener.Addr() }

// Shutdown stops listening, lets each instance that is arriving be stored and answered, and then aborts
// its association. If ctx ends first, it cancels the handlers, cuts the connections and returns ctx's error.
// No handler runs once it has returned.
func (s *Server) Shutdown(ctx context.Context) error {
	s.drain()
	_ = s.listener.Close() // it fails only if it is closed already
	inTime := context.AfterFunc(ctx, s.close)
	s.running.Wait()
	s.close()
	if !inTime() {
		return ctx.Err()
	}
	return nil
}

func (s *Server) accept() {
	for {
		conn, err := s.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil { // such as too many open files, which passes
			s.config.Log.Warn("dicom connection not accepted", "cause", err)
			time.Sleep(acceptPause)
			continue
		}
		address := conn.RemoteAddr().(*net.TCPAddr).AddrPort().Addr().Unmap().WithZone("")
		pool := s.strangers
		if s.knowsAddress(address) {
			pool = s.connections
		}
		if !take(pool) {
			_ = conn.Close()
			continue
		}
		s.running.Go(func() {
			defer func() { <-pool }()
			s.serve(conn, address)
		})
	}
}

// take puts a token into the pool if there is room.
func take(pool chan struct{}) bool {
	select {
	case pool <- struct{}{}:
		return true
	default:
		return false
	}
}

func (s *Server) knowsAddress(address netip.Addr) bool {
	if len(s.config.Callers) == 0 {
		return address.IsLoopback()
	}
	return slices.ContainsFunc(s.config.Callers, func(c Caller) bool { return c.Network.Contains(address) })
}

func (s *Server) allows(title string, address netip.Addr) bool {
	if CheckTitle(title) != nil { // it goes into logs and the audit record
		return false
	}
	if len(s.config.Callers) == 0 {
		return address.IsLoopback()
	}
	return slices.ContainsFunc(s.config.Callers, func(c Caller) bool {
		return c.Network.Contains(address) && (c.Title == title || c.Title == anyTitle)
	})
}
