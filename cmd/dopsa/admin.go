package main

import (
	"context"
	"strconv"
	"strings"
	"time"

	"dopsa/internal/fault"
	"dopsa/internal/instant"
	"dopsa/plans"
)

type tokenCommand struct {
	Create tokenCreateCommand `cmd:"" help:"Create a token and print its secret, which is not shown again."`
	List   tokenListCommand   `cmd:"" help:"List the tokens."`
	Revoke tokenRevokeCommand `cmd:"" help:"Revoke a token, at once and on every node."`
}

type tokenCreateCommand struct {
	Name    string        `arg:"" help:"Who uses it; the audit record shows this name."`
	Scope   []plans.Scope `required:"" help:"Any of store, plan, read and admin, with commas between. None implies another."`
	Expires string        `placeholder:"WHEN" help:"When it stops working: after a time such as 90d or 12h, or at the start of a date such as 2027-01-31 (default: never)."`
	storageFlags
}

type tokenListCommand struct {
	storageFlags
}

type tokenRevokeCommand struct {
	Name string `arg:"" help:"The token's name."`
	storageFlags
}

type backupCommand struct {
	File string `arg:"" help:"The file to write; it must not exist."`
	storageFlags
}

type restoreCommand struct {
	File        string `arg:"" help:"A file from dopsa backup."`
	AllowDamage bool   `help:"Restore even if some files or plans fail their hashes. Those stay unreadable."`
	storageFlags
}

// administer opens the database for one task, and creates it if there is none.
func (f *storageFlags) administer(ctx context.Context, task func(*plans.Admin) error) error {
	admin, err := plans.OpenAdmin(ctx, f.Data, f.Database)
	if err != nil {
		return err
	}
	defer admin.Close()
	return task(admin)
}

// administerExisting refuses a mistyped folder or database, whose backup would otherwise succeed and be empty.
func (f *storageFlags) administerExisting(ctx context.Context, task func(*plans.Admin) error) error {
	admin, err := plans.OpenExistingAdmin(ctx, f.Data, f.Database)
	if err != nil {
		return err
	}
	defer admin.Close()
	return task(admin)
}

// parseExpiry returns the zero time for no text.
func parseExpiry(text string, now time.Time) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	if number, inDays := strings.CutSuffix(text, "d"); inDays {
		if days, err := strconv.ParseInt(number, 10, 16); err == nil {
			return now.AddDate(0, 0, int(days)), nil
		}
	}
	if lifetime, err := time.ParseDuration(text); err == nil {
		return now.Add(lifetime), nil
	}
	if date, ok := instant.Parse(text, now.Location()); ok {
		return date.Time, nil
	}
	return time.Time{}, fault.Input("invalid_expiry",
		"--expires takes a time such as 90d or 12h, or a date such as 2027-01-31, not %q", text)
}

func (c *tokenCreateCommand) Run(ctx context.Context, term *terminal) error {
	expires, err := parseExpiry(c.Expires, time.Now())
	if err != nil {
		return err
	}
	return c.administer(ctx, func(admin *plans.Admin) error {
		secret, err := admin.CreateExpiringToken(ctx, c.Name, c.Scope, expires)
		if err != nil {
			return err
		}
		if admin.IsNew() {
			term.notef("There was no database, so a NEW one was made in %s. A server that is running does not use it, "+
				"and will refuse this token: name its storage with --data, --database or --config.", admin.Location())
		}
		term.notef("Keep this secret: it is not shown again. From now on a server that uses %s needs a token for every request.",
			admin.Location())
		term.linef("%s", secret)
		return nil
	})
}

func timeOr(instant time.Time, otherwise string) string {
	if instant.IsZero() {
		return otherwise
	}
	return instant.Format(time.RFC3339)
}

func (c *tokenListCommand) Run(ctx context.Context, term *terminal) error {
	return c.administerExisting(ctx, func(admin *plans.Admin) error {
		tokens, err := admin.Tokens(ctx)
		if err != nil {
			return err
		}
		rows := [][]string{{"Name", "Scopes", "Created", "Revoked", "Expires"}}
		for _, token := range tokens {
			var scopes []string
			for _, scope := range token.Scopes {
				scopes = append(scopes, string(scope))
			}
			rows = append(rows, []string{token.Name, strings.Join(scopes, ","), token.CreatedAt.Format(time.RFC3339),
				timeOr(token.RevokedAt, "no"), timeOr(token.ExpiresAt, "never")})
		}
		term.table(rows)
		return nil
	})
}

func (c *tokenRevokeCommand) Run(ctx context.Context, term *terminal) error {
	return c.administerExisting(ctx, func(admin *plans.Admin) error {
		err := admin.RevokeToken(ctx, c.Name)
		if err == nil {
			term.linef("Revoked %s", c.Name)
		}
		return err
	})
}

func (c *backupCommand) Run(ctx context.Context, term *terminal) error {
	return c.administerExisting(ctx, func(admin *plans.Admin) error {
		studies, err := admin.Backup(ctx, c.File)
		if err == nil {
			term.notef("This is a backup of %s.", admin.Location())
			term.linef("Wrote and checked %s. Studies: %d", c.File, studies)
		}
		return err
	})
}

func (c *restoreCommand) Run(ctx context.Context, term *terminal) error {
	return c.administer(ctx, func(admin *plans.Admin) error {
		studies, err := admin.Restore(ctx, c.File, c.AllowDamage)
		if err == nil {
			term.linef("Restored %s. Studies: %d", c.File, studies)
		}
		return err
	})
}
