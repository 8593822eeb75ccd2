//go:build linux || darwin || freebsd

package store

import "golang.org/x/sys/unix"

func diskSpace(dir string) (freeBytes, totalBytes int64, err error) {
	var disk unix.Statfs_t
	err = unix.Statfs(dir, &disk)
	blockBytes := uint64(disk.Bsize)
	return int64(disk.Bavail) * int64(blockBytes), int64(disk.Blocks * blockBytes), err
}
