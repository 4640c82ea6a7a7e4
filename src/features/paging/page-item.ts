// The type of a pager's items. It follows `chooseItems` as far as a message's type allows. A type shows
// neither the order of the fields nor their deprecation, so where those decide, it is a union.
import type { Message } from "@bufbuild/protobuf";
import type { ItemName, SideEnd, SideStart } from "./choose-items.js";

type Plural<Word extends string> = Word | `${Word}s`;

/** Those of the words that are in the response's name. */
type InTitle<Response, Word extends string> = Word extends unknown
  ? Response extends { $typeName: `${string}${Word}${string}` }
    ? Word
    : never
  : never;

type Unasked<Response, Word extends string> = Exclude<Word, InTitle<Response, Word>>;

/** The capitalized names of side lists. */
type SideName<Response> =
  | `${Plural<Unasked<Response, SideStart>>}${"" | `${Uppercase<string>}${string}`}`
  | `${string}${Plural<Unasked<Response, SideEnd>>}`;

type FieldName<Response> = Exclude<keyof Response & string, "$typeName" | "$unknown">;

type RealName<Response, Name extends string = FieldName<Response>> = Name extends unknown
  ? Capitalize<Name> extends SideName<Response>
    ? never
    : Name
  : never;

type NamedAsItems<Response, Name extends string = RealName<Response>> = Name extends ItemName
  ? Name
  : [InTitle<Response, Capitalize<Name>>] extends [never]
    ? never
    : Name;

type Element<Field> = Field extends (infer Item)[] ? Item : never;

/** A `Struct` is a plain object too, but unlike a map it may be unset. */
type Entry<Field> = [Field] extends [unknown[] | Uint8Array | string | undefined | Message]
  ? never
  : undefined extends Field
    ? never
    : string extends keyof Field
      ? [key: string, value: Field[keyof Field]]
      : number extends keyof Field
        ? [key: number, value: Field[keyof Field]]
        : never;

type Elements<Response, Name> = Name extends keyof Response ? Element<Response[Name]> : never;
type Entries<Response, Name> = Name extends keyof Response ? Entry<Response[Name]> : never;

type Or<First, Second> = [First] extends [never] ? Second : First;

/** A list of `google.rpc.Status` is a side list by any name. */
type Unwanted<Response> = [InTitle<Response, "Error" | "Status">] extends [never]
  ? Message<"google.rpc.Status">
  : never;

type Likeliest<Listed, Mapped> = Or<Extract<Listed, Message>, Or<Listed, Mapped>>;

/**
 * The type of a paged response's items: the elements of a list, or the `[key, value]` entries of a
 * map. If several fields may be the items, it is their union. A generated SDK has the exact type.
 */
export type PageItem<Response> = Or<
  | Likeliest<
      Exclude<Elements<Response, RealName<Response>>, Unwanted<Response>>,
      Entries<Response, RealName<Response>>
    >
  | Exclude<Elements<Response, NamedAsItems<Response>>, Unwanted<Response>>
  | Entries<Response, NamedAsItems<Response>>,
  // Policy, or the name of the method, has made a side list the items.
  Likeliest<Elements<Response, FieldName<Response>>, Entries<Response, FieldName<Response>>>
>;
