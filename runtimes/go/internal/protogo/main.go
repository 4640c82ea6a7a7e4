// Protogo is protoc-gen-go as protokeel's generator needs it. The messages come from
// protoc-gen-go's own code. Protogo mends the names that would collide there, has the messages
// register through the SDK's registry package, and reports the Go names in names.json.
//
// With the argument "format" it is gofmt, from a JSON object of files to another.
package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"go/format"
	"os"
	"slices"
	"strings"

	gengo "google.golang.org/protobuf/cmd/protoc-gen-go/internal_gengo"
	"google.golang.org/protobuf/compiler/protogen"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/pluginpb"
)

func main() {
	run := generate
	if slices.Equal(os.Args[1:], []string{"format"}) {
		run = formatFiles
	}
	var input bytes.Buffer
	_, err := input.ReadFrom(os.Stdin)
	var output []byte
	if err == nil {
		output, err = run(input.Bytes())
	}
	if err == nil {
		_, err = os.Stdout.Write(output)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// generate answers a CodeGeneratorRequest whose parameter is "module=" and the SDK's module path.
func generate(input []byte) ([]byte, error) {
	request := new(pluginpb.CodeGeneratorRequest)
	if err := proto.Unmarshal(input, request); err != nil {
		return nil, err
	}
	module := strings.TrimPrefix(request.GetParameter(), "module=")
	// Given files to generate, protogen would drop those that they do not import, and we name all.
	wanted := request.GetFileToGenerate()
	request.FileToGenerate = nil
	plugin, err := protogen.Options{}.New(request)
	if err != nil {
		return nil, err
	}
	for _, name := range wanted {
		plugin.FilesByPath[name].Generate = true
	}
	names, err := json.Marshal(mendNames(plugin.Files, module))
	if err != nil {
		return nil, err
	}
	registry := protogen.GoImportPath(module + "/internal/registry")
	var registryNames []string
	for _, file := range plugin.Files {
		if file.Generate {
			generated := gengo.GenerateFile(plugin, file)
			registryNames = append(registryNames, strings.TrimSuffix(generated.QualifiedGoIdent(registry.Ident("")), "."))
		}
	}
	response := plugin.Response()
	for i, file := range response.GetFile() {
		file.Content = new(useRegistry(file.GetContent(), registryNames[i]))
	}
	response.File = append(response.File, &pluginpb.CodeGeneratorResponse_File{Name: new("names.json"), Content: new(string(names))})
	return proto.Marshal(response)
}

// useRegistry sets the two fields of protoimpl's builders that say where a file registers. They
// are spaced as gofmt would have them, since formatting a large file again takes seconds.
func useRegistry(source, registry string) string {
	after := func(opening, line string) {
		at := strings.LastIndex(source, opening) + len(opening)
		source = source[:at] + line + source[at:]
	}
	after(".TypeBuilder{\n", "\t\tTypeRegistry: "+registry+".Types{},\n")
	after(".DescBuilder{\n", "\t\t\tFileRegistry:  "+registry+".Files{},\n")
	return source
}

func formatFiles(input []byte) ([]byte, error) {
	var files map[string]string
	if err := json.Unmarshal(input, &files); err != nil {
		return nil, err
	}
	for name, source := range files {
		// gofmt may change a comment again that it has only just laid out.
		for range 3 {
			formatted, err := format.Source([]byte(source))
			if err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
			if source == string(formatted) {
				break
			}
			source = string(formatted)
		}
		files[name] = source
	}
	return json.Marshal(files)
}
