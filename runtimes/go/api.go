package protokeel

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"connectrpc.com/connect/v2"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// API describes an SDK's services. It is for generated code.
type API struct {
	// UserAgent is "name/version".
	UserAgent string
	Services  []Service
}

// Service is a service of an [API]. It is for generated code.
type Service struct {
	Descriptor protoreflect.ServiceDescriptor
	Methods    []Method
}

// Method is a method of a [Service], with the policy that the generator resolved. It is for generated code.
type Method struct {
	Name             protoreflect.Name
	Policy           *Policy
	IdempotencyLevel connect.IdempotencyLevel
	Deprecated       bool
}

// method is a Method as one client calls it.
type method struct {
	// name is "package.Service/Method".
	name   string
	desc   protoreflect.MethodDescriptor
	spec   connect.Spec
	policy resolved
	// position is set if the policy resumes the stream.
	position   *position
	deprecated bool
	warned     sync.Once
}

func (c *Conn) admit(api API) error {
	c.methods = map[string]*method{}
	services := map[string]protoreflect.ServiceDescriptor{}
	for _, service := range api.Services {
		serviceName := string(service.Descriptor.FullName())
		services[serviceName] = service.Descriptor
		for _, given := range service.Methods {
			m := &method{
				name:       serviceName + "/" + string(given.Name),
				desc:       service.Descriptor.Methods().ByName(given.Name),
				deprecated: given.Deprecated,
			}
			m.spec = connect.Spec{Procedure: "/" + m.name, Schema: m.desc, IdempotencyLevel: given.IdempotencyLevel}
			if m.desc.IsStreamingClient() {
				m.spec.StreamType |= connect.StreamTypeClient
			}
			if m.desc.IsStreamingServer() {
				m.spec.StreamType |= connect.StreamTypeServer
			}
			if err := m.resolve(given.Policy, &c.clientSettings); err != nil {
				return err
			}
			c.methods[m.name] = m
		}
	}
	for _, key := range slices.Sorted(maps.Keys(c.overlay)) {
		if services[key] == nil && c.methods[key] == nil {
			return refuse("the name of a policy", c.namesNear(key, services), fmt.Sprintf("%q", key))
		}
	}
	return nil
}

// namesNear lists what a misspelt key may have meant: the methods of its service, or the services.
func (c *Conn) namesNear(key string, services map[string]protoreflect.ServiceDescriptor) string {
	names := slices.Sorted(maps.Keys(services))
	if service, _, _ := strings.Cut(key, "/"); services[service] != nil {
		names = slices.DeleteFunc(slices.Sorted(maps.Keys(c.methods)), func(name string) bool {
			return !strings.HasPrefix(name, service+"/")
		})
	}
	return "one of " + strings.Join(names, ", ")
}
