package wire

import (
	"bytes"
	"encoding/json"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"connectrpc.com/connect/v2"
)

// numberedCode is what connect-go writes for a code that has no name.
var numberedCode = regexp.MustCompile(`^code_(\d+)$`)

// members are those of a JSON object. A struct would match their names in any case, and one
// member of the wrong type would spoil the others.
type members map[string]json.RawMessage

// withoutBOM drops a byte order mark, which RFC 8259 lets a parser ignore.
func withoutBOM(data []byte) []byte { return bytes.TrimPrefix(data, []byte("\uFEFF")) }

// jsonObject gives nil for anything but an object.
func jsonObject(data []byte) (object members) {
	if json.Unmarshal(withoutBOM(data), &object) != nil {
		return nil
	}
	return object
}

// jsonArray gives nil for anything but an array.
func jsonArray(data []byte) (items []json.RawMessage) {
	if json.Unmarshal(data, &items) != nil {
		return nil
	}
	return items
}

func jsonString(data []byte) (_ string, ok bool) {
	var text *string
	if json.Unmarshal(data, &text) != nil || text == nil {
		return "", false
	}
	return *text, true
}

// leadingMembers gives the members that are whole in the start of an object.
func leadingMembers(start []byte) members {
	decoder, object := json.NewDecoder(bytes.NewReader(withoutBOM(start))), members{}
	if opening, _ := decoder.Token(); opening != json.Delim('{') {
		return nil
	}
	for {
		token, _ := decoder.Token()
		var value json.RawMessage
		name, isName := token.(string)
		if !isName || decoder.Decode(&value) != nil {
			return object
		}
		object[name] = value
	}
}

// connectStatus reads a Connect error. Without one of Connect's codes it is UNKNOWN.
func connectStatus(object members) (status *rpcStatus, hasCode bool) {
	name, _ := jsonString(object["code"])
	if status = namedStatus(name); status != nil {
		hasCode = true
	} else {
		status = &rpcStatus{code: connect.CodeUnknown}
	}
	status.message, _ = jsonString(object["message"])
	for _, item := range jsonArray(object["details"]) {
		detail := jsonObject(item)
		typeName, _ := jsonString(detail["type"])
		encoded, hasValue := jsonString(detail["value"])
		if value, err := decodeBase64(encoded); typeName != "" && hasValue && err == nil {
			status.details = append(status.details, &connect.ErrorDetail{Type: typeName, Value: value, Debug: detail["debug"]})
		}
	}
	return status, hasCode
}

// namedStatus gives nil for a name that Connect does not write.
func namedStatus(name string) *rpcStatus {
	if match := numberedCode.FindStringSubmatch(name); match != nil {
		if status := numberedStatus(match[1]); status != nil && status.oddValue != nil {
			return status
		}
		return nil
	}
	var code connect.Code
	if code.UnmarshalText([]byte(name)) != nil {
		return nil
	}
	return &rpcStatus{code: code}
}

// readConnectEnd reads the last envelope of a Connect stream.
func readConnectEnd(data []byte) (http.Header, *rpcStatus, *Failure) {
	end := jsonObject(data)
	if end == nil {
		return nil, nil, Protocol("the end of its stream is not a JSON object", nil)
	}
	trailer, metadata := http.Header{}, jsonObject(end["metadata"])
	for _, name := range slices.Sorted(maps.Keys(metadata)) {
		for _, item := range jsonArray(metadata[name]) {
			if value, ok := jsonString(item); ok && headerName.MatchString(name) && !strings.ContainsAny(value, "\x00\r\n") {
				trailer.Add(name, value)
			}
		}
	}
	if failed := end["error"]; failed != nil && string(failed) != "null" {
		status, _ := connectStatus(jsonObject(failed))
		return trailer, status, nil
	}
	return trailer, nil, nil
}
