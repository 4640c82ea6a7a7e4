// The Go worker takes jobs on standard input and prints their timings, as ../scenarios.ts describes.
//
//	worker URL bare|by-hand|protokeel
package main

import (
	"encoding/json"
	"io"
	"log"
	"math"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

const listLength = 158

type job struct {
	Method       string
	Count, Width int
}

type timing struct {
	Seconds    float64 `json:"seconds"`
	CPUSeconds float64 `json:"cpuSeconds"`
	P99Ms      float64 `json:"p99Ms"`
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func expect(got, wanted int) {
	if got != wanted {
		log.Fatalf("got %d items, not %d", got, wanted)
	}
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	check(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// callAll makes a job's unary calls, and notes how long each took.
func callAll(c client, j job, times []time.Duration) {
	call, wanted := c.get, 1
	if j.Method == "list" {
		call, wanted = c.list, listLength
	}
	var started atomic.Int64
	var callers sync.WaitGroup
	for range j.Width {
		callers.Go(func() {
			for i := started.Add(1); i <= int64(j.Count); i = started.Add(1) {
				start := time.Now()
				expect(call(), wanted)
				times[i-1] = time.Since(start)
			}
		})
	}
	callers.Wait()
}

func run(c client, j job) timing {
	times := make([]time.Duration, 1)
	if j.Method != "watch" {
		times = make([]time.Duration, j.Count)
	}
	start, cpu := time.Now(), cpuTime()
	if j.Method == "watch" {
		expect(c.watch(j.Count), j.Count)
	} else {
		callAll(c, j, times)
	}
	elapsed, used := time.Since(start), cpuTime()-cpu
	slices.Sort(times)
	p99 := times[int(math.Ceil(float64(len(times))*0.99))-1]
	return timing{elapsed.Seconds(), used.Seconds(), p99.Seconds() * 1000}
}

func main() {
	c := newClient(os.Args[1], os.Args[2])
	jobs, timings := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for {
		var next job
		err := jobs.Decode(&next)
		if err == io.EOF {
			return
		}
		check(err)
		check(timings.Encode(run(c, next)))
	}
}
