package details

import (
	"fmt"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"
)

// protovalidateViolations reads a buf.validate.Violations by field number.
// Its Go package is served only by the Buf Schema Registry.
func protovalidateViolations(encoded []byte) []Violation {
	var violations []Violation
	for _, item := range fields(encoded)[1] {
		violation := fields(item.bytes)
		var path []string
		for _, step := range fields(violation.last(5).bytes)[1] {
			path = append(path, pathStep(fields(step.bytes)))
		}
		violations = append(violations, Violation{strings.Join(path, "."), string(violation.last(3).bytes)})
	}
	return violations
}

// pathStep spells a buf.validate.FieldPathElement: a name, then an index or a map key.
func pathStep(step message) string {
	name := step.last(2).bytes
	switch {
	case step[6] != nil:
		return fmt.Sprintf("%s[%d]", name, step.last(6).number)
	case step[7] != nil:
		return fmt.Sprintf("%s[%t]", name, step.last(7).number != 0)
	case step[8] != nil:
		return fmt.Sprintf("%s[%d]", name, int64(step.last(8).number))
	case step[9] != nil:
		return fmt.Sprintf("%s[%d]", name, step.last(9).number)
	case step[10] != nil:
		return fmt.Sprintf("%s[%q]", name, step.last(10).bytes)
	}
	return string(name)
}

type value struct {
	number uint64
	bytes  []byte
}

type message map[protowire.Number][]value

func (m message) last(number protowire.Number) value {
	if values := m[number]; len(values) > 0 {
		return values[len(values)-1]
	}
	return value{}
}

// fields splits a message. A malformed one has no fields.
func fields(encoded []byte) message {
	found := message{}
	for len(encoded) > 0 {
		number, wireType, size := protowire.ConsumeField(encoded)
		if size < 0 {
			return nil
		}
		_, _, tagSize := protowire.ConsumeTag(encoded)
		var field value
		switch wireType {
		case protowire.VarintType:
			field.number, _ = protowire.ConsumeVarint(encoded[tagSize:])
		case protowire.BytesType:
			field.bytes, _ = protowire.ConsumeBytes(encoded[tagSize:])
		}
		found[number] = append(found[number], field)
		encoded = encoded[size:]
	}
	return found
}
