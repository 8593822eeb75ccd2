package store

import (
	"context"
	"time"

	"dopsa/internal/fault"
)

// Token is a credential, without its secret. Secrets are 128 random bits or more, so a plain
// SHA-256 hides them as well as a slow password hash would.
type Token struct {
	Name, Scopes                    string
	CreatedAt, RevokedAt, ExpiresAt time.Time
}

// IsValid reports whether the token is neither revoked nor expired.
func (t Token) IsValid(now time.Time) bool {
	return t.RevokedAt.IsZero() && (t.ExpiresAt.IsZero() || now.Before(t.ExpiresAt))
}

func (s *Store) selectTokens() string {
	if s.version == firstVersion {
		return `SELECT name, scopes, created_at, revoked_at, CAST(0 AS BIGINT) FROM tokens`
	}
	return `SELECT name, scopes, created_at, revoked_at, expires_at FROM tokens`
}

func (t *Token) fields() []any {
	return []any{&t.Name, &t.Scopes, instant{&t.CreatedAt}, instant{&t.RevokedAt}, instant{&t.ExpiresAt}}
}

// Tokens lists all tokens, revoked ones too, oldest first.
func (s *Store) Tokens(ctx context.Context) ([]Token, error) {
	return all(ctx, s.reader, (*Token).fields, s.selectTokens()+` ORDER BY created_at, name`)
}

// TokenBySecret returns the token that has this secret, valid or not.
func (s *Store) TokenBySecret(ctx context.Context, secret string) (Token, error) {
	return one(ctx, s.reader, "token", (*Token).fields, s.selectTokens()+` WHERE sha256 = $1`, Hash([]byte(secret)))
}

// TokenBySession returns the token, unless it is revoked, with which a session that has not expired was opened.
func (s *Store) TokenBySession(ctx context.Context, session string, now time.Time) (Token, error) {
	return one(ctx, s.reader, "token", (*Token).fields, s.selectTokens()+` WHERE revoked_at = 0
		AND sha256 = (SELECT token_sha256 FROM sessions WHERE sessions.sha256 = $1 AND expires_at > $2)`,
		Hash([]byte(session)), now)
}

// AddToken stores a token under a name that no valid token has. It never expires if expires is zero.
func (tx *Tx) AddToken(ctx context.Context, name, scopes, secret string, expires time.Time) error {
	now, hash := Now(), Hash([]byte(secret))
	if tx.store.version > firstVersion { // an expired token gives up its name
		_, err := tx.exec(ctx, `UPDATE tokens SET revoked_at = $1
			WHERE name = $2 AND revoked_at = 0 AND expires_at BETWEEN 1 AND $1`, now, name)
		if err != nil {
			return err
		}
	}
	added, err := tx.exec(ctx, `INSERT INTO tokens (sha256, name, scopes, created_at, revoked_at)
		VALUES ($1, $2, $3, $4, 0) ON CONFLICT DO NOTHING`, hash, name, scopes, now)
	if err == nil && !added {
		return fault.New(fault.Conflict, "token_exists", "there is a token named %q; revoke it first, or choose another name", name)
	}
	if err != nil || expires.IsZero() {
		return err
	}
	if err := tx.store.requireVersion(secondVersion); err != nil {
		return err
	}
	_, err = tx.exec(ctx, `UPDATE tokens SET expires_at = $1 WHERE sha256 = $2`, expires, hash)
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
