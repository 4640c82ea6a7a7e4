// Package load decides when and where an attempt may go.
package load

import (
	"slices"
	"sync"
	"time"
)

// A failing endpoint sits out for firstRest, and twice as long after each probe that fails.
const (
	firstRest = time.Second
	maxRest   = 30 * time.Second
)

// Endpoints takes turns among servers, known by their indexes, and keeps track of which are failing (H2).
type Endpoints struct {
	mu    sync.Mutex
	rests []rest
	turn  int
}

type rest struct {
	// length is how long the endpoint last sat out, and 0 while it is healthy.
	length time.Duration
	until  time.Time
}

// Choice is the endpoint of one attempt.
type Choice struct {
	Index int
	// rested is as of the attempt's start, so that attempts which fail together count once.
	rested time.Duration
}

// NewEndpoints starts with all of them healthy.
func NewEndpoints(count int) *Endpoints {
	return &Endpoints{rests: make([]rest, count)}
}

// Pick prefers an endpoint that is not resting, and then the one that the call has not tried
// for longest. tried holds the call's earlier choices, oldest first, each once.
func (e *Endpoints) Pick(tried []int) Choice {
	e.mu.Lock()
	defer e.mu.Unlock()
	now, count := time.Now(), len(e.rests)
	rank := func(index int) int {
		if e.rests[index].until.After(now) {
			return slices.Index(tried, index) + count + 1
		}
		return slices.Index(tried, index)
	}
	best := e.turn
	for offset := range count {
		if index := (e.turn + offset) % count; rank(index) < rank(best) {
			best = index
		}
	}
	// A retry does not use up a turn, or first attempts could all land on one endpoint.
	if len(tried) == 0 {
		e.turn = (best + 1) % count
	}
	// This attempt is the probe. Others stay away until it has shown something.
	chosen := &e.rests[best]
	if chosen.length > 0 && !chosen.until.After(now) {
		chosen.until = now.Add(chosen.length)
	}
	return Choice{best, chosen.length}
}

// Report notes what an attempt showed about its endpoint.
func (e *Endpoints) Report(choice Choice, healthy bool) {
	var next rest
	if !healthy {
		next.length = min(max(choice.rested*2, firstRest), maxRest)
		next.until = time.Now().Add(next.length)
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.rests[choice.Index] = next
}
