package retry

import "sync/atomic"

// Counted in fifths of a token, so that the arithmetic is exact.
const (
	token    = 5
	capacity = 100 * token
)

// Budget holds the retries that a client may still spend (R6). The zero value is full.
type Budget struct {
	spent atomic.Int32
}

// Take takes the token for one retry, if there is one.
func (b *Budget) Take() bool {
	for {
		spent := b.spent.Load()
		if spent+token > capacity {
			return false
		}
		if b.spent.CompareAndSwap(spent, spent+token) {
			return true
		}
	}
}

// Refund credits a call that succeeded.
func (b *Budget) Refund(retried bool) {
	earned := int32(1)
	if retried {
		earned = token
	}
	for {
		spent := b.spent.Load()
		if spent == 0 || b.spent.CompareAndSwap(spent, max(0, spent-earned)) {
			return
		}
	}
}
