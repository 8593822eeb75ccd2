package api

import (
	"cmp"
	"context"
	"net"
	"net/http"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/labstack/echo/v4"

	"dopsa/internal/fault"
	"dopsa/plans"
)

// localActor is whoever calls a server that has no tokens, from its own machine.
var localActor = plans.Actor{
	Name:   "local",
	Scopes: []plans.Scope{plans.ScopeStore, plans.ScopePlan, plans.ScopeRead, plans.ScopeAdmin},
}

var idempotencyKey = regexp.MustCompile(`^[ -~]{0,255}$`)

// guard decides who is calling and whether they may. What the table does not list needs a token.
func (h *handlers) guard(routes []route) echo.MiddlewareFunc {
	needs := map[string]plans.Scope{}
	for _, route := range routes {
		needs[route.method+" "+route.path] = route.needs
	}
	return func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c echo.Context) error {
			request, call := c.Request(), callOf(c)
			scope, listed := needs[request.Method+" "+c.Path()]
			if listed {
				call.route = request.Method + " " + c.Path()
			}
			if listed && isProbe(c) {
				return next(c)
			}
			ctx := plans.WithCall(request.Context(), plans.Call{RequestID: call.id, Remote: hostOf(request.RemoteAddr)})
			if err := h.authorize(ctx, c, scope); err != nil {
				return err
			}
			// PostgreSQL answers such text with an error, where there is merely no such thing.
			if path := request.URL.Path; !utf8.ValidString(path) || strings.ContainsRune(path, 0) {
				return echo.ErrNotFound
			}
			key := request.Header.Get("Idempotency-Key")
			if !idempotencyKey.MatchString(key) {
				return fault.New(fault.Malformed, "invalid_idempotency_key",
					"an Idempotency-Key has at most 255 printable ASCII characters; a UUID will do")
			}
			ctx = plans.WithCall(ctx, plans.Call{
				Actor: call.actor.Name, RequestID: call.id, IdempotencyKey: key, Remote: hostOf(request.RemoteAddr),
			})
			ctx, release := plans.HoldingFiles(ctx) // a download counts as memory until it has been sent
			defer release()
			ctx, cancel := context.WithTimeout(ctx, timeLimitOf(c))
			defer cancel()
			c.SetRequest(request.WithContext(ctx))
			defer c.SetRequest(request) // so that only a caller's hanging up looks like cancellation
			return next(c)
		}
	}
}

func (h *handlers) authorize(ctx context.Context, c echo.Context, scope plans.Scope) (err error) {
	request, call := c.Request(), callOf(c)
	if new(http.CrossOriginProtection).Check(request) != nil {
		return fault.New(fault.Forbidden, "cross_site_request",
			"a page of another site may not change anything here; use this server's own page")
	}
	if call.tokensRequired, err = h.service.TokensRequired(ctx); err != nil {
		return err
	}
	if !call.tokensRequired {
		if err := checkLocal(request); err != nil {
			return err
		}
	}
	secret := secretOf(request)
	switch {
	// A server with no token still refuses one that looks like its own: it was made in another database.
	case !call.tokensRequired && (scope == anyone || !plans.IsSecret(secret)):
		call.actor = localActor
		return nil
	case scope == anyone:
		return nil
	case secret == "":
		return fault.New(fault.Unauthorized, "token_required",
			"send a token as \"Authorization: Bearer TOKEN\" or as a Basic password, or sign in on the page")
	}
	if call.actor, err = h.service.Authenticate(ctx, secret); err != nil {
		if !call.tokensRequired {
			forgetSession(c) // or the page would stay locked, with no token to sign in with
		}
		return err
	}
	if scope != anyToken && !slices.Contains(call.actor.Scopes, scope) {
		return fault.New(fault.Forbidden, "scope_required", "this route needs a token with the scope %q", scope)
	}
	return nil
}

// secretOf returns the token or session of a request. A proxy may add credentials of its own, so one in
// our form comes first. The user name of Basic is not looked at.
func secretOf(request *http.Request) string {
	var secrets []string
	for _, value := range request.Header.Values(echo.HeaderAuthorization) {
		alone := http.Request{Header: http.Header{echo.HeaderAuthorization: {value}}}
		scheme, token, _ := strings.Cut(value, " ")
		if _, password, basic := alone.BasicAuth(); basic {
			secrets = append(secrets, password)
		} else if strings.EqualFold(scheme, "Bearer") {
			secrets = append(secrets, strings.TrimSpace(token))
		}
	}
	if cookie, err := request.Cookie(sessionCookie); err == nil {
		secrets = append(secrets, cookie.Value)
	}
	if ours := slices.IndexFunc(secrets, plans.IsSecret); ours >= 0 {
		return secrets[ours]
	}
	return cmp.Or(secrets...)
}

// checkLocal protects a server with no tokens. The Host check defeats DNS rebinding, by which a web
// page reaches loopback under its own site's name; a proxy would make every caller look local.
func checkLocal(request *http.Request) error {
	const mend = "create one with \"dopsa token create\""
	proxied := slices.ContainsFunc([]string{"Forwarded", "Via", echo.HeaderXForwardedFor, echo.HeaderXRealIP},
		func(name string) bool { return request.Header.Get(name) != "" })
	if proxied || !isLoopback(request.RemoteAddr) {
		return fault.New(fault.Forbidden, "loopback_only",
			"this server has no token, so it serves only its own machine, and not through a proxy; %s", mend)
	}
	if !isLoopback(request.Host) {
		return fault.New(fault.Forbidden, "host_not_allowed",
			"this server has no token, so it answers only to localhost or a loopback address; %s", mend)
	}
	return nil
}

// hostOf takes a host with or without a port.
func hostOf(address string) string {
	if host, _, err := net.SplitHostPort(address); err == nil {
		return host
	}
	return strings.TrimSuffix(strings.TrimPrefix(address, "["), "]")
}

// isLoopback resolves no name.
func isLoopback(address string) bool {
	host := hostOf(address)
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || (err == nil && ip.IsLoopback())
}
