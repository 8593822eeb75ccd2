//go:build !linux && !darwin && !freebsd && !windows

package store

// diskSpace takes the disk to have room here. Writing the reserve shows whether it has.
func diskSpace(string) (freeBytes, totalBytes int64, err error) {
	const plenty = 1 << 40
	return plenty, plenty, nil
}
