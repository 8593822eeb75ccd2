package store

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"strings"
)

// A backup or a restore works in a folder of its own, and an upload in a file. Their names start with these.
const (
	uploadScratch  = ".dopsa-upload-"
	backupScratch  = ".dopsa-backup-"
	restoreScratch = ".dopsa-restore-"
)

// newScratch makes a folder that stays locked until remove is called or the process ends.
func newScratch(ctx context.Context, parent, prefix string) (dir string, remove func(), err error) {
	removeAbandonedScratch(ctx, parent)
	if dir, err = os.MkdirTemp(parent, prefix); err != nil {
		return "", nil, err
	}
	unlock, err := lockFolder(ctx, dir, folderLockWait)
	if err != nil {
		_ = os.RemoveAll(dir) // it holds no data yet
		return "", nil, err
	}
	return dir, func() {
		unlock()
		_ = os.RemoveAll(dir) // or else the next one removes it
	}, nil
}

// removeAbandonedScratch removes the copies of patients' data that a killed backup, restore or upload has left.
func removeAbandonedScratch(ctx context.Context, parent string) {
	parent = cmp.Or(parent, os.TempDir())
	entries, _ := os.ReadDir(parent) // what cannot be listed cannot be removed either
	for _, entry := range entries {
		ours := strings.HasPrefix(entry.Name(), backupScratch) || strings.HasPrefix(entry.Name(), restoreScratch)
		dir := filepath.Join(parent, entry.Name())
		if strings.HasPrefix(entry.Name(), uploadScratch) {
			_ = os.Remove(dir) // one that is in use has no name, or cannot be removed
		}
		if !ours || !entry.IsDir() {
			continue
		}
		if _, err := os.Lstat(filepath.Join(dir, databaseFile)); err != nil {
			continue // it holds nothing, and its process may be about to lock it
		}
		if unlock, err := lockFolder(ctx, dir, 0); err == nil {
			unlock()
			_ = os.RemoveAll(dir)
		}
	}
}

// NewNamelessFile returns a private file in dir, or in the system's temporary folder, which ends with the
// process. Windows keeps its name, so the caller removes that after closing it.
func NewNamelessFile(dir string) (*os.File, error) {
	file, err := os.CreateTemp(dir, uploadScratch)
	if err == nil {
		_ = os.Remove(file.Name())
	}
	return file, err
}
