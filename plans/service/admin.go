package service

import (
	"context"
	"crypto/rand"
	"regexp"
	"slices"
	"strings"
	"time"

	"dopsa/internal/fault"
	"dopsa/plans/service/internal/store"
)

var tokenName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._@-]{0,63}$`)

// Admin manages the tokens and backups of a database, whether or not a Service is using it.
type Admin struct {
	store   *store.Store
	dataDir string
}

// OpenAdmin opens the database that a ServiceConfig's DataDir or DatabaseURL would name, and creates it if there is none.
func OpenAdmin(ctx context.Context, dataDir, databaseURL string) (*Admin, error) {
	return openAdmin(ctx, store.Config{Dir: dataDir, URL: databaseURL})
}

// OpenExistingAdmin is [OpenAdmin], but refuses a folder or a database that dopsa has never used.
func OpenExistingAdmin(ctx context.Context, dataDir, databaseURL string) (*Admin, error) {
	return openAdmin(ctx, store.Config{Dir: dataDir, URL: databaseURL, MustExist: true})
}

func openAdmin(ctx context.Context, config store.Config) (*Admin, error) {
	opened, err := store.Open(ctx, config)
	if err != nil {
		return nil, err
	}
	if config.URL != "" {
		return &Admin{store: opened}, nil
	}
	return &Admin{store: opened, dataDir: config.Dir}, nil
}

// Location names the data folder or the database in words for an operator, without any password.
func (a *Admin) Location() string { return a.store.Location() }

// IsNew reports whether opening the database has created it.
func (a *Admin) IsNew() bool { return a.store.IsNew() }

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
	return a.CreateExpiringToken(ctx, name, scopes, time.Time{})
}

// CreateExpiringToken is [Admin.CreateToken] for a token that stops working at the given time, unless that is zero.
func (a *Admin) CreateExpiringToken(ctx context.Context, name string, scopes []Scope, expires time.Time) (string, error) {
	if !expires.IsZero() && !expires.After(time.Now()) {
		return "", fault.Input("invalid_expiry", "the token would have expired already, at %s", expires.Format(time.RFC3339))
	}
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
		if err := tx.AddToken(ctx, name, list, secret, expires); err != nil {
			return err
		}
		return tx.Record(ctx, event(ctx, store.ActionCreate, "", name, list))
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
		return tx.Record(ctx, event(ctx, store.ActionRevoke, "", name, ""))
	})
}

// Tokens lists all tokens, revoked ones too, oldest first.
func (a *Admin) Tokens(ctx context.Context) ([]Token, error) {
	stored, err := a.store.Tokens(ctx)
	tokens := make([]Token, len(stored))
	for i, token := range stored {
		tokens[i] = Token{actorOf(token), token.CreatedAt, token.RevokedAt, token.ExpiresAt}
	}
	return tokens, err
}

// Backup writes everything, as of one instant, to a new file, checks that against the stored hashes,
// and returns the number of studies in it.
func (a *Admin) Backup(ctx context.Context, path string) (studies int, err error) {
	entry := event(ctx, store.ActionBackup, "", "", "")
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
	return totals.Studies, a.store.RecordReading(ctx, event(ctx, store.ActionRestore, "", "", ""))
}
