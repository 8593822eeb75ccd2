package api

import (
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"dopsa/plans"
)

const sessionCookie = "dopsa_session"

type session struct {
	Name           string        `json:"name"`
	Scopes         []plans.Scope `json:"scopes"`
	TokensRequired bool          `json:"tokens_required"`
}

func currentSession(c echo.Context) error {
	call := callOf(c)
	return c.JSON(http.StatusOK, session{call.actor.Name, call.actor.Scopes, call.tokensRequired})
}

// signIn trades a token for a session cookie, so that the page never keeps the token.
func (h *handlers) signIn(c echo.Context) error {
	var body struct {
		Token string `json:"token"`
	}
	if err := readJSON(c, &body); err != nil {
		return err
	}
	call, token := callOf(c), strings.TrimSpace(body.Token)
	if call.tokensRequired || plans.IsSecret(token) {
		secret, _, err := h.service.SignIn(contextOf(c), token)
		if err != nil {
			return err
		}
		if call.actor, err = h.service.Authenticate(contextOf(c), secret); err != nil {
			return err
		}
		c.SetCookie(cookieFor(c, secret))
	}
	return currentSession(c)
}

func (h *handlers) signOut(c echo.Context) error {
	if cookie, err := c.Cookie(sessionCookie); err == nil {
		if err := h.service.SignOut(contextOf(c), cookie.Value); err != nil {
			return err
		}
	}
	forgetSession(c)
	return c.NoContent(http.StatusNoContent)
}

func forgetSession(c echo.Context) {
	expired := cookieFor(c, "")
	expired.MaxAge = -1
	c.SetCookie(expired)
}

// cookieFor sets no expiry: on a shared workstation, closing the browser should sign out.
func cookieFor(c echo.Context, secret string) *http.Cookie {
	return &http.Cookie{
		Name: sessionCookie, Value: secret, Path: "/",
		HttpOnly: true, SameSite: http.SameSiteStrictMode, Secure: isHTTPS(c),
	}
}

// isHTTPS reports whether the caller used TLS, to us or to a proxy before us.
func isHTTPS(c echo.Context) bool {
	return c.IsTLS() || c.Request().Header.Get(echo.HeaderXForwardedProto) == "https"
}
