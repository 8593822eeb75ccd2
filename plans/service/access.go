package service

import (
	"context"
	"crypto/rand"
	"regexp"
	"slices"
	"strings"
	"time"

	"dopsa/internal/fault"
	"dopsa/plans/internal/store"
)

// Scope is a right that a token gives. None implies another.
type Scope string

// The scopes.
const (
	ScopeStore Scope = "store" // send studies
	ScopePlan  Scope = "plan"  // create, stop and deliver plans and analyses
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
	RevokedAt time.Time // zero while it is valid
}

const (
	tokenPrefix     = "dopsa_"
	sessionPrefix   = "session_"
	sessionLifetime = 12 * time.Hour
)

var tokenName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._@-]{0,63}$`)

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
func (s *Service) Authenticate(ctx context.Context, secret string) (Actor, error) {
	if strings.HasPrefix(secret, sessionPrefix) {
		return authenticated(s.store.TokenBySession(ctx, secret, store.Now()))
	}
	return authenticated(s.store.TokenBySecret(ctx, secret))
}

func authenticated(token store.Token, err error) (Actor, error) {
	if store.IsNotFound(err) {
		err = fault.New(fault.Unauthorized, "invalid_token", "the token is unknown or revoked, "+
			"or the session has ended; sign in with a valid token")
	}
	if err != nil {
		return Actor{}, err
	}
	return actorOf(token), nil
}

// SignIn trades a token for a session, so that a browser need not keep the token. The session ends
// at the time returned, or with its token.
func (s *Service) SignIn(ctx context.Context, token string) (session string, expires time.Time, err error) {
	actor, err := authenticated(s.store.TokenBySecret(ctx, token))
	if err != nil {
		return "", time.Time{}, err
	}
	session = sessionPrefix + rand.Text()
	expires = store.Now().Add(sessionLifetime)
	entry := event(ctx, actionSignIn, "", "", "")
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

// Admin manages the tokens and backups of a database, whether or not a Service is using it.
type Admin struct {
	store   *store.Store
	dataDir string
}

// OpenAdmin opens the database that a ServiceConfig's DataDir or DatabaseURL would name.
func OpenAdmin(ctx context.Context, dataDir, databaseURL string) (*Admin, error) {
	opened, err := store.Open(ctx, store.Config{Dir: dataDir, URL: databaseURL})
	if err != nil {
		return nil, err
	}
	if databaseURL != "" {
		dataDir = ""
	}
	return &Admin{opened, dataDir}, nil
}

// Close releases the database.
func (a *Admin) Close() { a.store.Close() }

// CreateToken is [Admin.CreateToken].
func (s *Service) CreateToken(ctx context.Context, name string, scopes []Scope) (string, error) {
	return (&Admin{store: s.store}).CreateToken(ctx, name, scopes)
}

// RevokeToken is [Admin.RevokeToken].
func (s *Service) RevokeToken(ctx context.Context, name string) error {
	return (&Admin{store: s.store}).RevokeToken(ctx, name)
}

// CreateToken returns the secret of a new token. Only its hash is stored.
func (a *Admin) CreateToken(ctx context.Context, name string, scopes []Scope) (string, error) {
	if !tokenName.MatchString(name) || name == localActor || name == autoPlanActor {
		return "", fault.Input("invalid_token_name",
			"a token's name has up to 64 letters, digits and the signs . _ @ -, and is neither %q nor %q", localActor,
			autoPlanActor)
	}
	known := []Scope{ScopeStore, ScopePlan, ScopeRead, ScopeAdmin}
	if len(scopes) == 0 || slices.ContainsFunc(scopes, func(scope Scope) bool { return !slices.Contains(known, scope) }) {
		return "", fault.Input("invalid_scope",
			"a token needs one or more of the scopes store, plan, read and admin, not %q", scopes)
	}
	var words []string
	for _, scope := range known {
		if slices.Contains(scopes, scope) {
			words = append(words, string(scope))
		}
	}
	secret := tokenPrefix + rand.Text()
	list := strings.Join(words, ",")
	err := a.store.Write(ctx, func(ctx context.Context, tx *store.Tx) error {
		if err := tx.AddToken(ctx, name, list, secret); err != nil {
			return err
		}
		return tx.Record(ctx, event(ctx, actionCreate, "", name, list))
	})
	if err != nil {
		return "", err
	}
	return secret, nil
}

// RevokeToken ends a token and its sessions. Its name may then be used again.
func (a *Admin) RevokeToken(ctx context.Context, name string) error {
	return a.store.Write(ctx, func(ctx context.Context, tx *store.Tx) error {
		if err := tx.RevokeToken(ctx, name); err != nil {
			return err
		}
		return tx.Record(ctx, event(ctx, actionRevoke, "", name, ""))
	})
}

// Tokens lists all tokens, revoked ones too, oldest first.
func (a *Admin) Tokens(ctx context.Context) ([]Token, error) {
	stored, err := a.store.Tokens(ctx)
	tokens := make([]Token, len(stored))
	for i, token := range stored {
		tokens[i] = Token{actorOf(token), token.CreatedAt, token.RevokedAt}
	}
	return tokens, err
}

// Backup writes everything, as of one instant, to a new file, checks that against the stored hashes,
// and returns the number of studies in it.
func (a *Admin) Backup(ctx context.Context, path string) (studies int, err error) {
	entry := event(ctx, actionBackup, "", "", "")
	totals, err := a.store.Backup(ctx, path)
	if err != nil {
		return 0, err
	}
	return totals.Studies, a.store.RecordReading(ctx, entry)
}

// Restore fills an empty database, of either kind, from a backup, and returns the number of studies.
// It refuses a backup in which anything fails its hash, unless allowDamage is set.
func (a *Admin) Restore(ctx context.Context, path string, allowDamage bool) (studies int, err error) {
	totals, err := a.store.Restore(ctx, path, a.dataDir, allowDamage)
	if err != nil {
		return 0, err
	}
	return totals.Studies, a.store.RecordReading(ctx, event(ctx, actionRestore, "", "", ""))
}
