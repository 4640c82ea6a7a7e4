// Package registry lets an SDK load beside another that carries the same protos. Protobuf's
// global registries panic on a second use of a name. These leave the name to its first user.
package registry

import (
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
)

// own has every file of this SDK. Only package initialization writes to it.
var own protoregistry.Files

// Files stands in for [protoregistry.GlobalFiles].
type Files struct{}

// FindFileByPath prefers this SDK's file.
func (Files) FindFileByPath(path string) (protoreflect.FileDescriptor, error) {
	if file, err := own.FindFileByPath(path); err == nil {
		return file, nil
	}
	return protoregistry.GlobalFiles.FindFileByPath(path)
}

// FindDescriptorByName prefers this SDK's descriptor.
func (Files) FindDescriptorByName(name protoreflect.FullName) (protoreflect.Descriptor, error) {
	if found, err := own.FindDescriptorByName(name); err == nil {
		return found, nil
	}
	return protoregistry.GlobalFiles.FindDescriptorByName(name)
}

// RegisterFile makes a file global too, if all of its names are free.
func (Files) RegisterFile(file protoreflect.FileDescriptor) error {
	if err := own.RegisterFile(file); err != nil || hasTakenName(file) {
		return err
	}
	return protoregistry.GlobalFiles.RegisterFile(file)
}

func hasTakenName(file protoreflect.FileDescriptor) bool {
	for name := file.Package(); name != ""; name = name.Parent() {
		if isDeclared(name) {
			return true
		}
	}
	for i := range file.Enums().Len() {
		if isAnyTaken(file.Enums().Get(i).Values()) {
			return true
		}
	}
	return isAnyTaken(file.Enums()) || isAnyTaken(file.Messages()) || isAnyTaken(file.Extensions()) || isAnyTaken(file.Services())
}

func isAnyTaken[D protoreflect.Descriptor](list interface {
	Len() int
	Get(int) D
}) bool {
	for i := range list.Len() {
		if name := list.Get(i).FullName(); isDeclared(name) || protoregistry.GlobalFiles.NumFilesByPackage(name) > 0 {
			return true
		}
	}
	return false
}

func isDeclared(name protoreflect.FullName) bool {
	_, err := protoregistry.GlobalFiles.FindDescriptorByName(name)
	return err == nil
}

// Types stands in for [protoregistry.GlobalTypes], and passes on each type whose name is free.
type Types struct{}

// RegisterMessage registers a message, unless its name is taken.
func (Types) RegisterMessage(message protoreflect.MessageType) error {
	if hasType(message.Descriptor().FullName()) {
		return nil
	}
	return protoregistry.GlobalTypes.RegisterMessage(message)
}

// RegisterEnum registers an enum, unless its name is taken.
func (Types) RegisterEnum(enum protoreflect.EnumType) error {
	if hasType(enum.Descriptor().FullName()) {
		return nil
	}
	return protoregistry.GlobalTypes.RegisterEnum(enum)
}

// RegisterExtension registers an extension, unless its name or its number is taken.
func (Types) RegisterExtension(extension protoreflect.ExtensionType) error {
	field := extension.TypeDescriptor()
	_, err := protoregistry.GlobalTypes.FindExtensionByNumber(field.ContainingMessage().FullName(), field.Number())
	if err == nil || hasType(field.FullName()) {
		return nil
	}
	return protoregistry.GlobalTypes.RegisterExtension(extension)
}

// hasType asks for a message, and gets another error than NotFound if the name has another kind of type.
func hasType(name protoreflect.FullName) bool {
	_, err := protoregistry.GlobalTypes.FindMessageByName(name)
	return err != protoregistry.NotFound
}
