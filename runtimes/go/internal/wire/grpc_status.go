package wire

import (
	"cmp"
	"encoding/hex"
	"net/http"
	"regexp"
	"strings"
	"unicode/utf8"

	statuspb "google.golang.org/genproto/googleapis/rpc/status"
	"google.golang.org/protobuf/proto"
)

var percentEscape = regexp.MustCompile(`%[0-9A-Fa-f]{2}`)

func hasGRPCStatus(fields http.Header) bool { return len(fields["Grpc-Status"]) > 0 }

// grpcStatus gives the first status of these headers or trailers that is not OK, or nil.
func grpcStatus(fields http.Header) *rpcStatus {
	for _, line := range fields["Grpc-Status"] {
		for value := range strings.SplitSeq(line, ",") {
			if status := numberedStatus(strings.Trim(value, " \t")); status != nil {
				rich := richStatus(joined(fields, "Grpc-Status-Details-Bin"))
				status.message = cmp.Or(percentDecode(joined(fields, "Grpc-Message")), rich.GetMessage())
				status.addDetailsOf(rich)
				return status
			}
		}
	}
	return nil
}

// richStatus gives nil for details that cannot be decoded.
func richStatus(encoded string) *statuspb.Status {
	rich := new(statuspb.Status)
	if data, err := decodeBase64(encoded); err != nil || proto.Unmarshal(data, rich) != nil {
		return nil
	}
	return rich
}

// percentDecode leaves a stray % as it is.
func percentDecode(text string) string {
	return validUTF8(percentEscape.ReplaceAllStringFunc(text, func(escape string) string {
		decoded, _ := hex.DecodeString(escape[1:])
		return string(decoded)
	}))
}

// validUTF8 writes U+FFFD for each stray byte and each unfinished character, as the decoders of
// JavaScript and Python do. strings.ToValidUTF8 writes one for a whole run of them.
func validUTF8(text string) string {
	var valid strings.Builder
	for text != "" {
		character, size := utf8.DecodeRuneInString(text)
		for size < len(text) && !utf8.FullRuneInString(text[:size+1]) {
			size++
		}
		valid.WriteRune(character)
		text = text[size:]
	}
	return valid.String()
}

// readWebEnd reads the trailers in the last envelope of gRPC-Web.
func readWebEnd(data []byte) (http.Header, *rpcStatus, *Failure) {
	trailer := http.Header{}
	for line := range strings.Lines(string(data)) {
		name, value, isHeader := strings.Cut(line, ":")
		if name = strings.Trim(name, " \t"); isHeader && headerName.MatchString(name) {
			trailer.Add(name, strings.Trim(value, " \t\r\n"))
		}
	}
	if !hasGRPCStatus(trailer) {
		return trailer, nil, noStatus()
	}
	return trailer, grpcStatus(trailer), nil
}
