package cache

import "testing"

func TestTheLeastRecentlyUsedGoesFirst(t *testing.T) {
	c := New[int](10)
	want := func(keys string) {
		t.Helper()
		held := ""
		for _, key := range []string{"a", "b", "c", "d"} {
			if c.byKey[key] != nil {
				held += key
			}
		}
		if held != keys {
			t.Fatalf("it holds %q, want %q", held, keys)
		}
	}
	c.Put("a", 0, 4)
	c.Put("a", 1, 4)
	c.Put("b", 2, 4)
	if value, found := c.Get("a"); !found || value != 1 {
		t.Fatalf("a is %d, %v", value, found)
	}
	c.Put("c", 3, 4)
	want("ac")
	c.Forget("a")
	c.Put("b", 2, 6)
	want("bc")
	c.Put("d", 4, 11)
	want("d")
}
