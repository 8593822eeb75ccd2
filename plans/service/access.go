package service

import (
	"context"
	"crypto/rand"
	"strings"
	"time"

	"dopsa/internal/fault"
	"dopsa/plans/service/internal/store"
)

// Scope is a right that a token gives. None implies another.
type Scope string

// The scopes.
const (
	ScopeStore Scope = "store" // send studies
	ScopePlan  Scope = "plan"  // create, stop and deliver plans and analyses, and withdraw files
	ScopeRead  Scope = "read"  // read and export all that is stored
	ScopeAdmin Scope = "admin" // delete studies and read the audit record
)

// Actor is who a secret stands for.
type Actor struct {
	Name   string
	Scopes []Scope
}

// Token describes a token. Its secret is shown once, when it is created.
type Token struct {
	Actor
	CreatedAt time.Time
	RevokedAt time.Time // zero unless it is revoked
	ExpiresAt time.Time // zero if it never expires
}

const (
	tokenPrefix     = "dopsa_"
	sessionPrefix   = "session_"
	sessionLifetime = 12 * time.Hour
)

// IsSecret reports whether text has the form of a token or a session of dopsa's.
func IsSecret(text string) bool {
	return strings.HasPrefix(text, tokenPrefix) || strings.HasPrefix(text, sessionPrefix)
}

func actorOf(token store.Token) Actor {
	actor := Actor{Name: token.Name}
	for scope := range strings.SplitSeq(token.Scopes, ",") {
		actor.Scopes = append(actor.Scopes, Scope(scope))
	}
	return actor
}

// TokensRequired reports whether a token was ever created. Revoking the last one does not open the server again.
func (s *Service) TokensRequired(ctx context.Context) (bool, error) {
	if s.hasTokens.Load() {
		return true, nil
	}
	tokens, err := s.store.Tokens(ctx)
	if len(tokens) > 0 {
		s.hasTokens.Store(true)
	}
	return err != nil || len(tokens) > 0, err
}

// Authenticate returns the actor of a token or a session. A revocation holds at once, on every node.
// A token that is refused goes on the audit record.
func (s *Service) Authenticate(ctx context.Context, secret string) (Actor, error) {
	if strings.HasPrefix(secret, sessionPrefix) {
		return authenticated(s.store.TokenBySession(ctx, secret, store.Now()))
	}
	return s.authenticateToken(ctx, secret)
}

func (s *Service) authenticateToken(ctx context.Context, secret string) (Actor, error) {
	token, err := s.store.TokenBySecret(ctx, secret)
	actor, err := authenticated(token, err)
	if refusal := fault.As(err); refusal != nil && refusal.Kind == fault.Unauthorized {
		s.recordFailedSignIn(ctx, token)
	}
	return actor, err
}

func authenticated(token store.Token, err error) (Actor, error) {
	refuse := func(format string, args ...any) (Actor, error) {
		return Actor{}, fault.New(fault.Unauthorized, "invalid_token", format, args...)
	}
	switch {
	case store.IsNotFound(err) || !token.RevokedAt.IsZero():
		return refuse("the token is unknown to this server's database or revoked, or the session has ended; " +
			"sign in with a valid token")
	case err != nil:
		return Actor{}, err
	case !token.IsValid(store.Now()):
		return refuse("the token expired at %s; have a new one created", token.ExpiresAt.Format(time.RFC3339))
	}
	return actorOf(token), nil
}

// SignIn trades a token for a session, so that a browser need not keep the token. The session ends
// at the time returned, or with its token.
func (s *Service) SignIn(ctx context.Context, token string) (session string, expires time.Time, err error) {
	actor, err := s.authenticateToken(ctx, token)
	if err != nil {
		return "", time.Time{}, err
	}
	session = sessionPrefix + rand.Text()
	expires = store.Now().Add(sessionLifetime)
	entry := event(ctx, store.ActionSignIn, "", "", "")
	entry.Actor = actor.Name
	err = s.store.Write(ctx, func(ctx context.Context, tx *store.Tx) error {
		if err := tx.AddSession(ctx, session, token, expires); err != nil {
			return err
		}
		return tx.Record(ctx, entry)
	})
	return session, expires, err
}

// SignOut ends a session, if there is one.
func (s *Service) SignOut(ctx context.Context, session string) error {
	if _, err := s.store.TokenBySession(ctx, session, store.Now()); store.IsNotFound(err) {
		return nil // anyone may ask, so this costs no write
	}
	return s.store.Write(ctx, func(ctx context.Context, tx *store.Tx) error { return tx.DeleteSession(ctx, session) })
}
