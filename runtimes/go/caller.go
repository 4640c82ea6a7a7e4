package protokeel

import (
	"fmt"
	"path"
	"runtime"
	"slices"
	"strings"
)

// passedThrough are the standard packages that come between a caller and the runtime.
var passedThrough = []string{"runtime", "sync", "context", "iter", "maps"}

// callerLine gives the nearest file and line outside the SDK, or "" on a goroutine of the
// runtime's own. Only a call that fails pays for it.
func callerLine() string {
	var counters [32]uintptr
	frames := runtime.CallersFrames(counters[:runtime.Callers(1, counters[:])])
	frame, more := frames.Next()
	// The generated client is in the folder above the runtime's. Names of functions would not
	// do, because a closure that is inlined takes the name of its caller.
	sdkFolders := []string{path.Dir(frame.File), path.Dir(path.Dir(frame.File))}
	for more {
		frame, more = frames.Next()
		inPackage, _, _ := strings.Cut(frame.Function, ".")
		isSDK := slices.Contains(sdkFolders, path.Dir(frame.File)) && !strings.HasSuffix(frame.File, "_test.go")
		if !isSDK && !slices.Contains(passedThrough, inPackage) {
			return fmt.Sprintf("%s:%d", frame.File, frame.Line)
		}
	}
	return ""
}

// withCaller names the caller in the error of a stream that failed in the background. It makes
// a copy, because an event handler may hold the error too.
func withCaller(err error) error {
	failed, ok := err.(*Error)
	if !ok || failed.caller != "" {
		return err
	}
	named := *failed
	named.caller = callerLine()
	return &named
}
