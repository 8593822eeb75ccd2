package main

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"time"

	"dopsa/internal/fault"
	"dopsa/plans"
)

type tokenCommand struct {
	Create tokenCreateCommand `cmd:"" help:"Create a token and print its secret, which is not shown again."`
	List   tokenListCommand   `cmd:"" help:"List the tokens."`
	Revoke tokenRevokeCommand `cmd:"" help:"Revoke a token, at once and on every node."`
}

type tokenCreateCommand struct {
	Name  string        `arg:"" help:"Who holds it; the audit record shows this name."`
	Scope []plans.Scope `required:"" help:"Any of store, plan, read and admin, with commas between. None implies another."`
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

// administer opens the database for one task.
func (f *storageFlags) administer(ctx context.Context, task func(*plans.Admin) error) error {
	admin, err := plans.OpenAdmin(ctx, f.Data, f.Database)
	if err != nil {
		return err
	}
	defer admin.Close()
	return task(admin)
}

// administerExisting refuses a mistyped folder, whose backup would otherwise succeed and be empty.
func (f *storageFlags) administerExisting(ctx context.Context, task func(*plans.Admin) error) error {
	if f.Database == "" {
		if _, err := os.Stat(filepath.Join(f.Data, "dopsa.db")); err != nil {
			return fault.Input("no_data_folder", "%s is not a data folder (%v); name the server's with --data or --config", f.Data, err)
		}
	}
	return f.administer(ctx, task)
}

func (c *tokenCreateCommand) Run(ctx context.Context, term *terminal) error {
	return c.administer(ctx, func(admin *plans.Admin) error {
		secret, err := admin.CreateToken(ctx, c.Name, c.Scope)
		if err != nil {
			return err
		}
		term.notef("Keep this secret: it is not shown again. From now on every request needs a token.")
		term.linef("%s", secret)
		return nil
	})
}

func (c *tokenListCommand) Run(ctx context.Context, term *terminal) error {
	return c.administerExisting(ctx, func(admin *plans.Admin) error {
		tokens, err := admin.Tokens(ctx)
		if err != nil {
			return err
		}
		rows := [][]string{{"Name", "Scopes", "Created", "Revoked"}}
		for _, token := range tokens {
			var scopes []string
			for _, scope := range token.Scopes {
				scopes = append(scopes, string(scope))
			}
			revoked := "no"
			if !token.RevokedAt.IsZero() {
				revoked = token.RevokedAt.Format(time.RFC3339)
			}
			rows = append(rows, []string{token.Name, strings.Join(scopes, ","), token.CreatedAt.Format(time.RFC3339), revoked})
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
