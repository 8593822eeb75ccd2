package api

import (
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
			if err := h.authorize(request, call, scope); err != nil {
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
			ctx := plans.WithCall(request.Context(), plans.Call{Actor: call.actor.Name, RequestID: call.id, IdempotencyKey: key})
			ctx, cancel := context.WithTimeout(ctx, timeLimitOf(c))
			defer cancel()
			c.SetRequest(request.WithContext(ctx))
			defer c.SetRequest(request) // so that only a caller's hanging up looks like cancellation
			return next(c)
		}
	}
}

func (h *handlers) authorize(request *http.Request, call *call, scope plans.Scope) (err error) {
	if new(http.CrossOriginProtection).Check(request) != nil {
		return fault.New(fault.Forbidden, "cross_site_request",
			"a page of another site may not change anything here; use this server's own page")
	}
	if call.tokensRequired, err = h.service.TokensRequired(request.Context()); err != nil {
		return err
	}
	if !call.tokensRequired {
		if err := checkLocal(request); err != nil {
			return err
		}
		call.actor = localActor
		return nil
	}
	if scope == anyone {
		return nil
	}
	secret := secretOf(request)
	if secret == "" {
		return fault.New(fault.Unauthorized, "token_required",
			"send a token as \"Authorization: Bearer TOKEN\" or as a Basic password, or sign in on the page")
	}
	if call.actor, err = h.service.Authenticate(request.Context(), secret); err != nil {
		return err
	}
	if scope != anyToken && !slices.Contains(call.actor.Scopes, scope) {
		return fault.New(fault.Forbidden, "scope_required", "this route needs a token with the scope %q", scope)
	}
	return nil
}

// secretOf returns the token or session of a request. The user name of Basic is not looked at.
func secretOf(request *http.Request) string {
	if _, password, basic := request.BasicAuth(); basic {
		return password
	}
	if scheme, token, _ := strings.Cut(request.Header.Get(echo.HeaderAuthorization), " "); strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(token)
	}
	if cookie, err := request.Cookie(sessionCookie); err == nil {
		return cookie.Value
	}
	return ""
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

// isLoopback takes a host with or without a port. It resolves no name.
func isLoopback(address string) bool {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		host = strings.TrimSuffix(strings.TrimPrefix(address, "["), "]")
	}
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && ip.IsLoopback()
}
