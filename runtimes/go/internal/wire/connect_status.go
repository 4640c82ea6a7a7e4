package wire

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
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

// jsonObject gives nil for anything but an object.
func jsonObject(data []byte) (object members) {
	if json.Unmarshal(data, &object) != nil {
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
	decoder, object := json.NewDecoder(bytes.NewReader(start)), members{}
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

// isCutJSON reports whether data is no more than the start of a JSON value.
func isCutJSON(data []byte) bool {
	err := json.NewDecoder(bytes.NewReader(data)).Decode(new(json.RawMessage))
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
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
