package store

import (
	"context"
	"time"

	"dopsa/internal/fault"
)

// Token is a credential, without its secret. Secrets are 128 random bits or more, so a plain
// SHA-256 hides them as well as a slow password hash would.
type Token struct {
	Name, Scopes         string
	CreatedAt, RevokedAt time.Time
}

const selectTokens = `SELECT name, scopes, created_at, revoked_at FROM tokens`

func (t *Token) fields() []any {
	return []any{&t.Name, &t.Scopes, instant{&t.CreatedAt}, instant{&t.RevokedAt}}
}

// Tokens lists all tokens, revoked ones too, oldest first.
func (r reader) Tokens(ctx context.Context) ([]Token, error) {
	return all(ctx, r, (*Token).fields, selectTokens+` ORDER BY created_at, name`)
}

// TokenBySecret returns the live token that has this secret.
func (r reader) TokenBySecret(ctx context.Context, secret string) (Token, error) {
	return one(ctx, r, "token", (*Token).fields, selectTokens+` WHERE sha256 = $1 AND revoked_at = 0`, Hash([]byte(secret)))
}

// TokenBySession returns the live token with which a session that has not expired was opened.
func (r reader) TokenBySession(ctx context.Context, session string, now time.Time) (Token, error) {
	return one(ctx, r, "token", (*Token).fields, selectTokens+` WHERE revoked_at = 0
		AND sha256 = (SELECT token_sha256 FROM sessions WHERE sessions.sha256 = $1 AND expires_at > $2)`, Hash([]byte(session)), now)
}

// AddToken stores a token under a name that no live token has.
func (tx *Tx) AddToken(ctx context.Context, name, scopes, secret string) error {
	added, err := tx.exec(ctx, `INSERT INTO tokens (sha256, name, scopes, created_at, revoked_at) VALUES ($1, $2, $3, $4, 0)
		ON CONFLICT DO NOTHING`, Hash([]byte(secret)), name, scopes, Now())
	if err == nil && !added {
		return fault.New(fault.Conflict, "token_exists", "there is a token named %q; revoke it first, or choose another name", name)
	}
	return err
}

// RevokeToken ends a token, and with it its sessions.
func (tx *Tx) RevokeToken(ctx context.Context, name string) error {
	revoked, err := tx.exec(ctx, `UPDATE tokens SET revoked_at = $1 WHERE name = $2 AND revoked_at = 0`, Now(), name)
	if err == nil && !revoked {
		return fault.New(fault.NotFound, "token_not_found", "no live token is named %q; dopsa token list shows them", name)
	}
	return err
}

// AddSession stores a session of the token with the given secret.
func (tx *Tx) AddSession(ctx context.Context, session, secret string, expires time.Time) error {
	_, err := tx.exec(ctx, `INSERT INTO sessions (sha256, token_sha256, expires_at) VALUES ($1, $2, $3)`,
		Hash([]byte(session)), Hash([]byte(secret)), expires)
	return err
}

// DeleteSession ends a session, if there is one.
func (tx *Tx) DeleteSession(ctx context.Context, session string) error {
	_, err := tx.exec(ctx, `DELETE FROM sessions WHERE sha256 = $1`, Hash([]byte(session)))
	return err
}
