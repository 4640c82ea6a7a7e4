package main

import (
	"path"
	"regexp"
	"slices"
	"strings"

	"google.golang.org/protobuf/compiler/protogen"
	"google.golang.org/protobuf/types/gofeaturespb"
)

// goNames is the content of names.json.
type goNames struct {
	// Files has each descriptor's variable, by the proto file's name.
	Files map[string]string `json:"files"`
	// Elements has each message's and enum's type and each list's and map's getter, by full name.
	Elements map[string]string `json:"elements"`
}

// scope is the names in use in a package, a struct or a folder.
type scope map[string]bool

// take adds underscores to a name until it is free in each of its forms, in which * stands for it.
func (s scope) take(name string, forms ...string) string {
	for !s.claim(name, forms...) {
		name += "_"
	}
	return name
}

func (s scope) claim(name string, forms ...string) bool {
	if slices.ContainsFunc(forms, func(form string) bool { return s[strings.Replace(form, "*", name, 1)] }) {
		return false
	}
	for _, form := range forms {
		s[strings.Replace(form, "*", name, 1)] = true
	}
	return true
}

var (
	notAlphanumeric = regexp.MustCompile(`[^a-zA-Z0-9]`)
	reservedFile    = regexp.MustCompile(`^(con|prn|aux|nul|com\d|lpt\d|)$`)
)

// mendNames changes only the names that would not compile, such as those of Foo_Bar and Foo.Bar.
func mendNames(files []*protogen.File, module string) goNames {
	names := goNames{map[string]string{}, map[string]string{}}
	packages, paths := map[protogen.GoImportPath]scope{}, scope{}
	// Types choose first, since they are what a program spells most.
	for _, file := range files {
		if packages[file.GoImportPath] == nil {
			packages[file.GoImportPath] = scope{}
		}
		taken := packages[file.GoImportPath]
		if file.Generate {
			own := strings.TrimPrefix(file.Desc.Path(), module+"/")
			file.GoDescriptorIdent.GoName = taken.take("File_"+notAlphanumeric.ReplaceAllString(own, "_"), "*")
			file.GeneratedFilenamePrefix = paths.take(path.Join(string(file.GoImportPath), fileName(own)), "*")
		}
		names.Files[file.Desc.Path()] = file.GoDescriptorIdent.GoName
		walk(file.Messages, file.Enums, func(message *protogen.Message) {
			forms := []string{"*"}
			if message.APILevel != gofeaturespb.GoFeatures_API_OPEN {
				forms = append(forms, "*_builder")
			}
			message.GoIdent.GoName = taken.take(message.GoIdent.GoName, forms...)
			names.Elements[string(message.Desc.FullName())] = message.GoIdent.GoName
		}, func(enum *protogen.Enum) {
			enum.GoIdent.GoName = taken.take(enum.GoIdent.GoName, "*", "*_name", "*_value")
			names.Elements[string(enum.Desc.FullName())] = enum.GoIdent.GoName
		})
	}
	for _, file := range files {
		taken := packages[file.GoImportPath]
		mendExtensions(file.Extensions, taken)
		walk(file.Messages, file.Enums, func(message *protogen.Message) {
			mendFields(message, taken)
			mendExtensions(message.Extensions, taken)
			for _, field := range message.Fields {
				if field.Desc.IsList() || field.Desc.IsMap() {
					names.Elements[string(field.Desc.FullName())], _ = field.MethodName("Get")
				}
			}
		}, func(enum *protogen.Enum) {
			for _, value := range enum.Values {
				value.GoIdent.GoName = taken.take(value.GoIdent.GoName, "*")
			}
		})
	}
	return names
}

// fileName has no underscore, which would make Go skip "_a" and build "a_windows" only there.
func fileName(proto string) string {
	base := strings.ToLower(strings.TrimSuffix(path.Base(proto), ".proto"))
	name := strings.Trim(notAlphanumeric.ReplaceAllString(base, "-"), "-")
	if reservedFile.MatchString(name) {
		name += "proto"
	}
	return name
}

func walk(messages []*protogen.Message, enums []*protogen.Enum, onMessage func(*protogen.Message), onEnum func(*protogen.Enum)) {
	for _, enum := range enums {
		onEnum(enum)
	}
	for _, message := range messages {
		if !message.Desc.IsMapEntry() {
			onMessage(message)
			walk(message.Messages, message.Enums, onMessage, onEnum)
		}
	}
}

func mendExtensions(extensions []*protogen.Extension, taken scope) {
	for _, extension := range extensions {
		extension.GoIdent.GoName = taken.take(extension.GoIdent.GoName, "E_*")
	}
}

func mendFields(message *protogen.Message, taken scope) {
	members, prefix := scope{"ProtoReflect": true}, message.GoIdent.GoName+"_"
	// A field of a oneof has a type of its own, which protoc-gen-go keeps off the nested types' names.
	nested := scope{}
	for _, inner := range message.Messages {
		nested[inner.GoIdent.GoName] = true
	}
	for _, inner := range message.Enums {
		nested[inner.GoIdent.GoName] = true
	}
	for _, field := range message.Fields {
		isInOneof := field.Oneof != nil && !field.Oneof.Desc.IsSynthetic()
		for ; ; field.GoName += "_" {
			field.GoName = members.take(field.GoName, "*", "Get*")
			field.GoIdent.GoName = prefix + field.GoName
			for nested[field.GoIdent.GoName] {
				field.GoIdent.GoName += "_"
			}
			if (!isInOneof || taken.claim(field.GoIdent.GoName, "*")) &&
				(!field.Desc.HasDefault() || taken.claim(prefix+field.GoName, "Default_*")) {
				break
			}
		}
	}
	for _, oneof := range message.Oneofs {
		for !oneof.Desc.IsSynthetic() {
			oneof.GoName = members.take(oneof.GoName, "*", "Get*")
			if oneof.GoIdent.GoName = prefix + oneof.GoName; taken.claim(oneof.GoIdent.GoName, "is*") {
				break
			}
		}
	}
}
