// Package cache keeps the most recently used values within a bound on their size.
package cache

import (
	"container/list"
	"strings"
	"sync"
)

// Cache is safe for concurrent use.
type Cache[V any] struct {
	mu       sync.Mutex
	freeSize int64
	byKey    map[string]*list.Element
	byUse    list.List // of entry[V], the latest first
}

type entry[V any] struct {
	key   string
	value V
	size  int64
}

// New returns a cache whose values' sizes add up to at most capacity. The latest value is always kept.
func New[V any](capacity int64) *Cache[V] {
	return &Cache[V]{freeSize: capacity, byKey: map[string]*list.Element{}}
}

// Get returns the value of a key, if it is still there.
func (c *Cache[V]) Get(key string) (value V, found bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	element, found := c.byKey[key]
	if !found {
		return value, false
	}
	c.byUse.MoveToFront(element)
	return element.Value.(entry[V]).value, true
}

// Put stores a value, and makes room by dropping those unused for longest.
func (c *Cache[V]) Put(key string, value V, size int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if element, found := c.byKey[key]; found {
		c.remove(element)
	}
	c.freeSize -= size
	for c.freeSize < 0 && c.byUse.Len() > 0 {
		c.remove(c.byUse.Back())
	}
	c.byKey[key] = c.byUse.PushFront(entry[V]{key, value, size})
}

// Forget drops the values whose keys start with prefix.
func (c *Cache[V]) Forget(prefix string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for key, element := range c.byKey {
		if strings.HasPrefix(key, prefix) {
			c.remove(element)
		}
	}
}

func (c *Cache[V]) remove(element *list.Element) {
	removed := c.byUse.Remove(element).(entry[V])
	delete(c.byKey, removed.key)
	c.freeSize += removed.size
}
