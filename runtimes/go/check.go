package protokeel

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// refuse makes the error for a bad option (P4).
func refuse(option, allowed string, got any) error {
	return fmt.Errorf("%s must be %s, got %v", option, allowed, got)
}

// atLeast checks a number, if it is set. NaN does not pass.
func atLeast[T int | float64 | time.Duration](option string, value *T, least T) error {
	if value == nil || *value >= least {
		return nil
	}
	return refuse(option, fmt.Sprintf("%v or more", least), *value)
}

func checkHeaderName(option, name string) error {
	isBad := func(r rune) bool {
		isAlphanumeric := 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9'
		return !isAlphanumeric && !strings.ContainsRune("-_.!#$%&'*+^`|~", r)
	}
	if name == "" || strings.ContainsFunc(name, isBad) {
		// What follows a colon or a space is likely a value, and perhaps a secret.
		if at := strings.IndexAny(name, ": "); at >= 0 {
			name = name[:at+1] + "..."
		}
		return refuse(option, "an HTTP header's name", fmt.Sprintf("%q", name))
	}
	return nil
}

// checkHeaderValue does not quote the value, which may be a secret (A5).
func checkHeaderValue(option, value string) error {
	for _, char := range []byte(value) {
		if char < ' ' && char != '\t' || char == 0x7f {
			return errors.New(option + " must hold no line break or other control character")
		}
	}
	return nil
}
