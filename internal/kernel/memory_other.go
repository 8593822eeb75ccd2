//go:build !linux

package kernel

func adviseHugePages[T any]([]T) {}
