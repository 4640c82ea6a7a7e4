package telemetry

import (
	"net/url"
	"strconv"
	"strings"

	"connectrpc.com/connect/v2"
	"go.opentelemetry.io/otel/attribute"

	"protokeel"
)

// clientAttributes are what all the calls of a client have in common. Several endpoints have no one address.
func clientAttributes(info protokeel.TraceInfo) []attribute.KeyValue {
	system := "grpc"
	if info.Protocol == protokeel.ProtocolConnect {
		system = "connectrpc"
	}
	attributes := []attribute.KeyValue{attribute.String("rpc.system.name", system)}
	if info.BaseURL != nil {
		attributes = append(attributes, serverAttributes(info.BaseURL)...)
	}
	return attributes
}

func serverAttributes(server *url.URL) []attribute.KeyValue {
	if server.Scheme == "unix" {
		return []attribute.KeyValue{attribute.String("server.address", server.Path)}
	}
	port, err := strconv.Atoi(server.Port())
	if err != nil {
		port = map[string]int{"http": 80, "https": 443}[server.Scheme]
	}
	return []attribute.KeyValue{attribute.String("server.address", server.Hostname()), attribute.Int("server.port", port)}
}

// outcomeAttributes spell a code as gRPC does, whichever protocol carried it.
func outcomeAttributes(failed *protokeel.Error) []attribute.KeyValue {
	if failed == nil {
		return []attribute.KeyValue{attribute.String("rpc.status_code", "OK")}
	}
	status := strings.ToUpper(failed.Code.String())
	if failed.Code == connect.CodeCanceled {
		status = "CANCELLED"
	}
	return []attribute.KeyValue{
		attribute.String("rpc.status_code", status),
		attribute.String("error.type", status),
		attribute.String("protokeel.error.kind", string(failed.Kind)),
	}
}
