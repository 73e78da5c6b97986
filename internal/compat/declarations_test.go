package compat

import (
	"fmt"
	"go/constant"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const modulePrefix = "overslash/"

// module is the compiled packages of one source tree.
type module struct {
	public   []*types.Package
	importer types.Importer
}

// loadModule compiles every package under dir that another module could import.
func loadModule(t *testing.T, dir string) module {
	t.Helper()
	var paths []string
	for path := range strings.FieldsSeq(goTool(t, dir, "list", "-f", `{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}}{{end}}`, "./...")) {
		if !strings.Contains(path+"/", "/internal/") {
			paths = append(paths, path)
		}
	}
	exports := map[string]string{}
	for line := range strings.Lines(goTool(t, dir, append([]string{"list", "-deps", "-export", "-f", "{{.ImportPath}} {{.Export}}"}, paths...)...)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		exports[path] = file
	}
	m := module{importer: importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exports[path])
	})}
	for _, path := range paths {
		pkg, err := m.importer.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		m.public = append(m.public, pkg)
	}
	return m
}

// declarations returns the module's API as the Go source of a single package.
//
// apidiff follows a type through an alias or a new name only within one package.
// So each of the module's types that the API reaches is declared here under an
// unexported name, such as internal_base_fault_Code, and each name that a user can
// write is exported, such as Approvals_Gate. Where a type is defined then makes no
// difference, while its fields, its methods and its identity still do.
func (m module) declarations() string {
	w := writer{packages: map[string]*types.Package{}, imports: map[string]string{}, seen: map[types.Object]bool{}}
	for _, pkg := range m.public {
		w.printf("\n// Package %s\n\n", pkg.Path())
		for _, name := range pkg.Scope().Names() {
			if token.IsExported(name) {
				w.exported(pkg.Scope().Lookup(name))
			}
		}
	}
	for len(w.undefined) > 0 {
		next := w.undefined[0]
		w.undefined = w.undefined[1:]
		w.definition(next)
	}
	head := "// The exported names of the module, and the types that they reach. Written by internal/compat.\npackage api\n\n"
	for _, name := range slices.Sorted(maps.Keys(w.imports)) {
		head += fmt.Sprintf("import %s %q\n", name, w.imports[name])
	}
	return head + w.text.String()
}

type writer struct {
	text      strings.Builder
	packages  map[string]*types.Package // the module's, by path
	imports   map[string]string         // the paths of the others, by name
	undefined []types.Object
	seen      map[types.Object]bool
}

func (w *writer) printf(format string, args ...any) { fmt.Fprintf(&w.text, format, args...) }

func flatName(obj types.Object) string {
	return strings.ReplaceAll(strings.TrimPrefix(obj.Pkg().Path(), modulePrefix), "/", "_") + "_" + obj.Name()
}

func (w *writer) exported(obj types.Object) {
	name := flatName(obj)
	name = strings.ToUpper(name[:1]) + name[1:]
	switch obj := obj.(type) {
	case *types.Const:
		value := obj.Val().ExactString()
		if obj.Val().Kind() == constant.Float {
			value = "1.0 * " + value // it is written as a fraction of integers
		}
		if kind := w.spell(obj.Type()); !strings.HasPrefix(kind, "untyped ") {
			name += " " + kind
		}
		w.printf("const %s = %s\n", name, value)
	case *types.Var:
		w.printf("var %s %s\n", name, w.spell(obj.Type()))
	case *types.Func:
		w.printf("func %s%s\n", name, w.signature(obj))
	case *types.TypeName:
		params, args := w.typeParams(obj)
		w.printf("type %s%s = %s%s\n", name, params, w.reach(obj), args)
	}
}

func (w *writer) definition(obj types.Object) {
	params, args := w.typeParams(obj)
	w.printf("\ntype %s%s ", flatName(obj), params)
	if alias, is := obj.Type().(*types.Alias); is {
		w.printf("= %s\n", w.spell(alias.Rhs()))
		return
	}
	switch underlying := obj.Type().Underlying().(type) {
	case *types.Struct:
		w.structure(underlying)
	case *types.Interface:
		w.printf("interface {\n")
		for method := range underlying.Methods() { // with those of embedded interfaces
			w.printf("\t%s%s\n", method.Name(), w.signature(method))
		}
		w.printf("}\n")
	default:
		w.printf("%s\n", w.spell(underlying))
	}
	for method := range obj.Type().(*types.Named).Methods() {
		if !method.Exported() {
			continue
		}
		receiver := flatName(obj) + args
		if _, is := method.Signature().Recv().Type().(*types.Pointer); is {
			receiver = "*" + receiver
		}
		w.printf("func (%s) %s%s\n", receiver, method.Name(), w.signature(method))
	}
}

func (w *writer) structure(s *types.Struct) {
	w.printf("struct {\n")
	for field := range s.Fields() {
		if field.Embedded() {
			kind := w.spell(field.Type())
			w.printf("\t%s\n", kind)
			if strings.HasSuffix(kind, "."+field.Name()) {
				continue
			}
			// A flat name promotes the same members, but is not the field's name.
		}
		if field.Exported() {
			w.printf("\t%s %s\n", field.Name(), w.spell(field.Type()))
		}
	}
	if !types.Comparable(s) {
		w.printf("\t_ func() // not comparable\n")
	}
	w.printf("}\n")
}

// typeParams returns "[T any]" and "[T]" for a generic type.
func (w *writer) typeParams(obj types.Object) (params, args string) {
	generic, is := obj.Type().(interface{ TypeParams() *types.TypeParamList })
	if !is || generic.TypeParams().Len() == 0 {
		return "", ""
	}
	for param := range generic.TypeParams().TypeParams() {
		params += param.Obj().Name() + " " + w.spell(param.Constraint()) + ","
		args += param.Obj().Name() + ","
	}
	return "[" + params + "]", "[" + args + "]"
}

func (w *writer) signature(f *types.Func) string {
	return strings.TrimPrefix(w.spell(f.Type()), "func")
}

var moduleType = regexp.MustCompile(`(` + modulePrefix + `[\w/]+)\.(\w+)`)

// spell writes a type with flat names.
func (w *writer) spell(t types.Type) string {
	return moduleType.ReplaceAllStringFunc(types.TypeString(t, w.qualify), func(qualified string) string {
		path, name, _ := strings.Cut(qualified, ".")
		return w.reach(w.packages[path].Scope().Lookup(name))
	})
}

func (w *writer) qualify(pkg *types.Package) string {
	if strings.HasPrefix(pkg.Path(), modulePrefix) {
		w.packages[pkg.Path()] = pkg
		return pkg.Path()
	}
	name := pkg.Name()
	for w.imports[name] != "" && w.imports[name] != pkg.Path() {
		name += "_"
	}
	w.imports[name] = pkg.Path()
	return name
}

// reach returns a type's flat name, and sees that it is defined.
func (w *writer) reach(obj types.Object) string {
	if !w.seen[obj] {
		w.seen[obj], w.undefined = true, append(w.undefined, obj)
	}
	return flatName(obj)
}
