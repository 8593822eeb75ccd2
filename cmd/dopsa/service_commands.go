package main

// serviceCommands are those that use a database.
type serviceCommands struct {
	Serve   serveCommand   `cmd:"" group:"Service" help:"Serve the API, DICOMweb and the web page, and work on plans."`
	Worker  workerCommand  `cmd:"" group:"Service" help:"Work on the plans in a PostgreSQL database, without serving."`
	Token   tokenCommand   `cmd:"" group:"Service" help:"Create, list and revoke access tokens."`
	Backup  backupCommand  `cmd:"" group:"Service" help:"Write all stored data to one file; safe while serving."`
	Restore restoreCommand `cmd:"" group:"Service" help:"Fill a new data folder or an empty database from a backup."`
}
