/** What a module exports, as the TypeScript compiler sees it. */
import ts from "typescript";

export interface Member {
  name: string;
  /** One for each overload. */
  signatures: string[];
  comment: string;
}

export interface Entry {
  name: string;
  kind: "function" | "constant" | "class" | "type" | "referenced";
  comment: string;
  /** Of a class or an interface, only the head. */
  declaration: string;
  members: Member[];
}

const { NoTruncation, UseAliasDefinedOutsideCurrentScope } = ts.TypeFormatFlags;
const printer = ts.createPrinter({ removeComments: true });

const printed = (node: ts.Node): string =>
  printer
    .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
    .replace(/\s+/g, " ")
    .replace(/; }/g, " }");

const typeParametersOf = (node: ts.DeclarationWithTypeParameterChildren): string =>
  node.typeParameters ? `<${node.typeParameters.map(printed).join(", ")}>` : "";

/** Libraries and generated types come as declaration files. */
const isOwn = (node: ts.Node): boolean => !node.getSourceFile().isDeclarationFile;

function isPublic(node: ts.Declaration): boolean {
  const isHidden =
    ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier;
  return !isHidden && !ts.getJSDocTags(node).some(({ tagName }) => tagName.text === "internal");
}

/** `keyof typeof table` and `(typeof list)[number]`, which a reader cannot look up. */
function typesFromValues(node: ts.Node): ts.Node[] {
  const isOperator = ts.isTypeOperatorNode(node) || ts.isIndexedAccessTypeNode(node);
  if (isOperator && /^(keyof typeof \w+|\(typeof \w+\)\[number])$/.test(printed(node)))
    return [node];
  const found: ts.Node[] = [];
  node.forEachChild((child) => void found.push(...typesFromValues(child)));
  return found;
}

/** The module's exports by name, and the types that they mention and that no entry point exports. */
export function entriesOf(program: ts.Program, source: string): Entry[] {
  return new Reader(program, source).entries();
}

class Reader {
  private readonly exported = new Map<ts.Symbol, string>();
  /** It grows while it is read. */
  private readonly referenced = new Set<ts.Symbol>();
  private readonly exportedAnywhere: ReadonlySet<ts.Symbol>;
  private readonly checker: ts.TypeChecker;

  constructor(program: ts.Program, source: string) {
    const checker = (this.checker = program.getTypeChecker());
    const exportsOf = (path: string): ts.Symbol[] =>
      checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(path)!)!);
    for (const symbol of exportsOf(source)) this.exported.set(this.resolved(symbol), symbol.name);
    const all = program.getRootFileNames().flatMap(exportsOf);
    this.exportedAnywhere = new Set(all.map((it) => this.resolved(it)));
  }

  entries(): Entry[] {
    const entries = [...this.exported].map(([symbol, name]) => this.entry(symbol, name));
    for (const symbol of this.referenced)
      if (!entries.some(({ name }) => name === symbol.name))
        entries.push({ ...this.entry(symbol, symbol.name), kind: "referenced" });
    return entries.sort((a, b) => a.name.localeCompare(b.name, "en"));
  }

  private resolved(symbol: ts.Symbol): ts.Symbol {
    return symbol.flags & ts.SymbolFlags.Alias ? this.checker.getAliasedSymbol(symbol) : symbol;
  }

  private entry(symbol: ts.Symbol, name: string): Entry {
    const node = symbol.declarations![0]!;
    const common = { name, comment: this.commentOf(symbol), members: [] };
    if (!isOwn(node)) {
      const [, library] = /.*node_modules\/([^/]+)/.exec(node.getSourceFile().fileName) ?? [];
      const declaration = `export type { ${name} } from "${library}";`;
      return { ...common, kind: "type", comment: `From the package ${library}.`, declaration };
    }
    if (ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node))
      return { ...common, ...this.objectType(symbol, node, name) };
    if (ts.isTypeAliasDeclaration(node)) {
      const declaration = `type ${name}${typeParametersOf(node)} = ${this.written(node.type)};`;
      return { ...common, kind: "type", declaration };
    }
    const type = this.checker.getTypeOfSymbol(symbol);
    const calls = type.getCallSignatures().map((it) => `function ${name}${this.signature(it)};`);
    if (calls.length > 0) return { ...common, kind: "function", declaration: calls.join("\n") };
    return { ...common, kind: "constant", declaration: `const ${name}: ${this.typeOf(node)};` };
  }

  /** An exported base is named. The members of any other are listed as the type's own. */
  private objectType(
    symbol: ts.Symbol,
    node: ts.ClassDeclaration | ts.InterfaceDeclaration,
    name: string,
  ): Pick<Entry, "kind" | "declaration" | "members"> {
    const type = this.checker.getDeclaredTypeOfSymbol(symbol);
    const isNamed = ({ symbol: base }: ts.Type): boolean =>
      this.exported.has(base) || base?.name === "Error";
    const bases = (type.getBaseTypes() ?? []).filter(isNamed);
    const inherited = bases.flatMap((it) => it.getProperties()).map((it) => it.declarations?.[0]);
    const members = type
      .getProperties()
      .filter(({ declarations }) => declarations?.every((it) => isOwn(it) && isPublic(it)))
      .filter(({ declarations }) => !inherited.includes(declarations?.[0]))
      .map((it) => this.member(it));
    const unnamed = ts.isInterfaceDeclaration(node) ? node.members.filter(({ name }) => !name) : [];
    for (const it of unnamed) {
      const comment = ts.getTextOfJSDocComment(ts.getJSDocCommentsAndTags(it)[0]?.comment) ?? "";
      members.push({ name: "", signatures: [this.written(it).replace(/;$/, "")], comment });
    }
    const isClass = ts.isClassDeclaration(node);
    const heritage = bases.map((it) => this.checker.typeToString(it)).join(", ");
    const head = `${isClass ? "class" : "interface"} ${name}${typeParametersOf(node)}`;
    const declaration = heritage ? `${head} extends ${heritage}` : head;
    return { kind: isClass ? "class" : "type", declaration, members };
  }

  private member(symbol: ts.Symbol): Member {
    const node = symbol.declarations![0] as ts.NamedDeclaration;
    const name = printed(node.name!);
    const start = `${name}${symbol.flags & ts.SymbolFlags.Optional ? "?" : ""}`;
    const isReadOnly =
      ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Readonly ||
      (symbol.flags & ts.SymbolFlags.Accessor) === ts.SymbolFlags.GetAccessor;
    const signatures =
      symbol.flags & ts.SymbolFlags.Method
        ? this.checker
            .getNonNullableType(this.checker.getTypeOfSymbol(symbol))
            .getCallSignatures()
            .map((it) => start + this.signature(it))
        : [`${isReadOnly ? "readonly " : ""}${start}: ${this.typeOf(node)}`];
    return { name, signatures, comment: this.commentOf(symbol) };
  }

  private signature(signature: ts.Signature): string {
    const node = signature.getDeclaration();
    const parameters = node.parameters.map((parameter) => {
      const { dotDotDotToken, name, questionToken, initializer } = parameter;
      const shown = `${dotDotDotToken ? "..." : ""}${ts.isIdentifier(name) ? name.text : "options"}`;
      const rest = initializer ? ` = ${printed(initializer)}` : "";
      return `${shown}${questionToken ? "?" : ""}: ${this.typeOf(parameter)}${rest}`;
    });
    node.typeParameters?.forEach((it) => this.noteReferences(it));
    const result = node.type ? this.written(node.type) : this.inferred(signature.getReturnType());
    return `${typeParametersOf(node)}(${parameters.join(", ")}): ${result}`;
  }

  private typeOf(node: ts.Declaration & { type?: ts.TypeNode }): string {
    return node.type
      ? this.written(node.type)
      : this.inferred(this.checker.getTypeAtLocation(node));
  }

  private inferred(type: ts.Type): string {
    const flags = NoTruncation | UseAliasDefinedOutsideCurrentScope;
    return this.checker.typeToString(type, undefined, flags);
  }

  private written(node: ts.Node): string {
    this.noteReferences(node);
    let text = printed(node);
    for (const part of typesFromValues(node)) {
      const type = this.checker.getTypeAtLocation(part);
      const members = (type.isUnion() ? type.types : [type]).map((it) => this.inferred(it));
      text = text.replace(printed(part), members.sort().join(" | "));
    }
    return text;
  }

  private noteReferences(node: ts.Node): void {
    const named = ts.isTypeReferenceNode(node) && this.checker.getSymbolAtLocation(node.typeName);
    const symbol = named && this.resolved(named);
    const kinds = ts.SymbolFlags.Class | ts.SymbolFlags.Interface | ts.SymbolFlags.TypeAlias;
    if (symbol && symbol.flags & kinds && !this.exportedAnywhere.has(symbol))
      if (symbol.declarations!.every(isOwn)) this.referenced.add(symbol);
    node.forEachChild((child) => this.noteReferences(child));
  }

  private commentOf(symbol: ts.Symbol): string {
    return ts.displayPartsToString(symbol.getDocumentationComment(this.checker));
  }
}
