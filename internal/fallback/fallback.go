// Package fallback lists what a search does when its usual way fails. It counts how often each fallback is taken, and can
// switch one off, so that the benchmark and the tests can show what it buys.
package fallback

import (
	"slices"
	"sync/atomic"
)

// Fallback is one answer to one kind of failure.
type Fallback struct {
	Name  string
	taken atomic.Int64
	off   atomic.Bool
}

var all []*Fallback

// New declares a fallback. Call it only to initialise a package's variable.
func New(name string) *Fallback {
	f := &Fallback{Name: name}
	all = append(all, f)
	return f
}

// All returns the fallbacks in the order of their declaration.
func All() []*Fallback { return slices.Clone(all) }

// Take counts one use, and reports true unless the fallback is switched off.
func (f *Fallback) Take() bool {
	if f.off.Load() {
		return false
	}
	f.taken.Add(1)
	return true
}

// Taken returns how often the process has taken the fallback.
func (f *Fallback) Taken() int64 { return f.taken.Load() }

// Without calls do while the fallback is switched off for the whole process.
func (f *Fallback) Without(do func()) {
	f.off.Store(true)
	defer f.off.Store(false)
	do()
}
