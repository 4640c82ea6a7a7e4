package retry

import (
	"net/http"
	"strconv"
	"strings"
	"time"
)

// HintKind says how a server's delay hint binds the client.
type HintKind int

const (
	// None means that the server gave no hint.
	None HintKind = iota
	// AtLeast is a least wait.
	AtLeast
	// Exact is the wait itself, and restarts the backoff.
	Exact
	// Stop forbids a retry.
	Stop
)

// Hint is the wait that a server asks for.
type Hint struct {
	Kind  HintKind
	Delay time.Duration
}

// HasDelay reports whether the hint names a wait.
func (h Hint) HasDelay() bool { return h.Kind == AtLeast || h.Kind == Exact }

// ReadHint reads the first delay hint that a reply has (R4). retryInfo is the
// delay of its google.rpc.RetryInfo, or nil.
func ReadHint(metadata http.Header, retryInfo *time.Duration, now time.Time) Hint {
	if values := metadata.Values("Grpc-Retry-Pushback-Ms"); len(values) > 0 {
		text := strings.Join(values, ",")
		ms, err := strconv.ParseUint(text, 10, 31)
		if err != nil || strconv.FormatUint(ms, 10) != text {
			return Hint{Kind: Stop}
		}
		return Hint{Exact, time.Duration(ms) * time.Millisecond}
	}
	if retryInfo != nil {
		return Hint{AtLeast, *retryInfo}
	}
	text := metadata.Get("Retry-After")
	if text != "" && strings.Trim(text, "0123456789") == "" {
		seconds, _ := strconv.ParseFloat(text, 64) // Too many digits give infinity.
		return Hint{AtLeast, Nanoseconds(seconds * float64(time.Second))}
	}
	if at, err := http.ParseTime(text); err == nil {
		return Hint{AtLeast, max(0, at.Sub(now))}
	}
	return Hint{}
}
