package protokeel

import (
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"protokeel/internal/retry"
)

// RateLimit is what a server says about its rate limit. What it does not say is nil.
type RateLimit struct {
	// Limit is how many requests the window allows.
	Limit *float64
	// Remaining is how many are left.
	Remaining *float64
	// Reset is how long it is until more are allowed.
	Reset *time.Duration
}

var (
	// Early drafts follow the limit with its policies: "100, 100;w=60".
	leadingNumber = regexp.MustCompile(`^(\d+(?:\.\d+)?)\s*(?:[,;]|$)`)
	listMember    = regexp.MustCompile(`(?:"(?:[^"\\]|\\.)*"|[^,"])+`)
	memberPart    = regexp.MustCompile(`(?:"(?:[^"\\]|\\.)*"|[^;"])+`)
)

// ReadRateLimit reads RateLimit with RateLimit-Policy, or else RateLimit-*, or else
// X-RateLimit-* (H4), from a response's headers or an [Error.Metadata]. Of several limits it
// gives the one with the least remaining. Malformed values are left out.
func ReadRateLimit(header http.Header) (limit RateLimit, ok bool) {
	var tightest, policy member
	// One draft had "limit=100, remaining=5, reset=2".
	named := member{}
	for _, each := range members(header, "RateLimit") {
		left, least := count(each["r"]), count(tightest["r"])
		if left != nil && (least == nil || *left < *least) {
			tightest = each
		}
		for key, value := range each {
			named[key] = value
		}
	}
	for _, each := range members(header, "RateLimit-Policy") {
		if tightest != nil && each[""] == tightest[""] {
			policy = each
		}
	}
	separate := func(prefix string) [3]string {
		return [3]string{header.Get(prefix + "Limit"), header.Get(prefix + "Remaining"), header.Get(prefix + "Reset")}
	}
	for _, form := range [][3]string{
		{policy["q"], tightest["r"], tightest["t"]},
		{named["limit"], named["remaining"], named["reset"]},
		separate("RateLimit-"),
		separate("X-RateLimit-"),
	} {
		if limit = (RateLimit{count(form[0]), count(form[1]), toReset(count(form[2]))}); limit != (RateLimit{}) {
			return limit, true
		}
	}
	return limit, false
}

// member holds the parameters of a list's member, and its name under "".
type member map[string]string

// members splits a structured list such as `"a";r=5;t=2, "b";r=9`.
func members(header http.Header, name string) (list []member) {
	for _, text := range listMember.FindAllString(strings.Join(header.Values(name), ","), -1) {
		parsed := member{}
		for i, part := range memberPart.FindAllString(text, -1) {
			part = strings.TrimSpace(part)
			key, value, _ := strings.Cut(part, "=")
			parsed[key] = value
			if i == 0 {
				parsed[""] = part
			}
		}
		list = append(list, parsed)
	}
	return list
}

func count(text string) *float64 {
	if match := leadingNumber.FindStringSubmatch(text); match != nil {
		if number, err := strconv.ParseFloat(match[1], 64); err == nil {
			return &number
		}
	}
	return nil
}

// toReset reads seconds from now, except where a server sends seconds or milliseconds since 1970.
func toReset(reset *float64) *time.Duration {
	if reset == nil {
		return nil
	}
	ms := *reset
	if *reset < 1e12 {
		ms *= 1000
	}
	if *reset >= 1e9 {
		ms = max(0, ms-float64(time.Now().UnixMilli()))
	}
	return new(retry.Nanoseconds(ms * float64(time.Millisecond)))
}
