package fault

import _ "unsafe" // for go:linkname

// Wine 8 lacks the call by which os.RemoveAll deletes a file, so no test could remove its folder. This is Go's own
// switch to the call of older Windows. It is added to the tests that run under Wine, and never to the program.
//
//go:linkname deleteAsOlderWindows internal/syscall/windows.TestDeleteatFallback
var deleteAsOlderWindows bool

func init() { deleteAsOlderWindows = true }
