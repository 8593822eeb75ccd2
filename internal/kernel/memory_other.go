//go:build !linux

package kernel

const takesAdvice = false

func adviseHugePages[T any]([]T) {}
