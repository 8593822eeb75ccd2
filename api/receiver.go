package api

import (
	"cmp"
	"context"
	"crypto/tls"
	"log/slog"
	"net/http"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/google/uuid"

	"dopsa/dicom"
	"dopsa/internal/dimse"
	"dopsa/plans"
)

// receiverDrain is how long a file that is arriving may take once the receiver closes.
const receiverDrain = 10 * time.Second

// ReceiverConfig sets up C-ECHO and C-STORE. Only Address is needed.
type ReceiverConfig struct {
	Address string // HOST:PORT
	Title   string // the AE title that callers must ask for; the default is DOPSA
	// Callers may store, each given as AE@ADDRESS or AE@ADDRESS/BITS. With none, every program on this machine
	// may, and Address must be loopback.
	Callers []string

	TLSCertFile, TLSKeyFile string
	TLSCallerCAFile         string // if given, a caller needs a certificate that this authority has signed

	MaxFileBytes int64        // the default, and the most, is dicom.MaxFileBytes
	Logger       *slog.Logger // gets no detail of any patient
}

// Receiver takes instances by C-STORE, and stores them as STOW-RS does.
type Receiver struct {
	service    *plans.Service
	config     ReceiverConfig
	server     *dimse.Server
	encryption atomic.Pointer[tls.Config]
}

// Receive starts a receiver, which serves until it is closed.
func Receive(service *plans.Service, config ReceiverConfig) (*Receiver, error) {
	config.Title = cmp.Or(config.Title, dimse.DefaultTitle)
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	r := &Receiver{service: service, config: config}
	settings := dimse.Config{Store: r.store, Associated: r.associated, Rejected: r.recordRejection,
		Title: config.Title, Log: config.Logger, MaxInstanceBytes: min(config.MaxFileBytes, dicom.MaxFileBytes)}
	for _, text := range config.Callers {
		caller, err := dimse.ParseCaller(text)
		if err != nil {
			return nil, err
		}
		settings.Callers = append(settings.Callers, caller)
	}
	err := r.ReloadCertificate()
	if err != nil {
		return nil, err
	}
	if first := r.encryption.Load(); first != nil {
		settings.TLS = first.Clone()
		settings.TLS.GetConfigForClient = func(*tls.ClientHelloInfo) (*tls.Config, error) { return r.encryption.Load(), nil }
	}
	r.server, err = dimse.Listen(config.Address, settings)
	if err != nil {
		return nil, err
	}
	return r, nil
}

// ReloadCertificate reads the TLS files again, if there are any. After an error the old ones stay in use.
func (r *Receiver) ReloadCertificate() error {
	files := dimse.TLSFiles{Certificate: r.config.TLSCertFile, Key: r.config.TLSKeyFile, Authority: r.config.TLSCallerCAFile}
	if files == (dimse.TLSFiles{}) {
		return nil
	}
	loaded, err := files.Load()
	if err == nil {
		r.encryption.Store(loaded)
	}
	return err
}

// URL returns the receiver's address in the form of a destination.
func (r *Receiver) URL() string {
	return dimse.Node{Title: r.config.Title, Address: r.server.Addr().String(), TLS: r.encryption.Load() != nil}.String()
}

// Close lets the files that are arriving be stored and answered, and returns once nothing uses the service.
func (r *Receiver) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), receiverDrain)
	defer cancel()
	_ = r.server.Shutdown(ctx) // a sender that is cut off has not been told of success
}

// actorOfTitle is no name that a token can have.
func actorOfTitle(title string, address netip.Addr) string {
	return "dicom:" + title + "@" + address.String()
}

// association is what the handlers of one association share. They run one after the other.
type association struct{ lastWasRefused bool }

type associationKey struct{}

// associated makes an association one transfer. Most senders stop at the first file that is refused, so an
// association that ends with one may have left the rest of its export unsent.
func (r *Receiver) associated(ctx context.Context) (context.Context, func(cutOff bool)) {
	state := &association{}
	ctx, end := r.service.OpenTransfer(context.WithValue(ctx, associationKey{}, state))
	return ctx, func(cutOff bool) { end(cutOff || state.lastWasRefused) }
}

func (r *Receiver) store(ctx context.Context, instance dimse.Instance) error {
	call := plans.Call{Actor: actorOfTitle(instance.Caller, instance.Address), RequestID: uuid.NewString()}
	file := plans.Stream{Name: "instance", Content: instance.File}
	only := func(yield func(plans.Stream, error) bool) { yield(file, nil) }
	result := r.service.StoreInstancesFrom(plans.WithCall(ctx, call), "", only)[0]
	ctx.Value(associationKey{}).(*association).lastWasRefused = result.Err != nil
	if result.Err != nil && problemOf(result.Err).Status >= http.StatusInternalServerError {
		r.config.Logger.Error("instance not stored", "request_id", call.RequestID, "error", causeOf(result.Err))
	}
	if result.SetAside != nil {
		return dimse.Doubt{Reason: result.SetAside}
	}
	return result.Err
}

func (r *Receiver) recordRejection(ctx context.Context, caller string, address netip.Addr, cause string) {
	ctx = plans.WithCall(ctx, plans.Call{Remote: address.String()})
	r.service.RecordTurnedAway(ctx, actorOfTitle(caller, address), "DICOM association ("+cause+")")
}
