import {
  ANY_TEXT,
  type CharacterSet,
  type Choice,
  type Pattern,
  type Repeat,
  type Sequence,
  sequence,
  type Text,
} from './pattern.js';

type Edge = 'start' | 'end';

/** A regular expression as written: it may match anywhere in the value, unless an anchor holds it to an edge. */
export type Search =
  | Text
  | CharacterSet
  | Sequence<Search>
  | Choice<Search>
  | Repeat<Search>
  | { readonly kind: 'anchor'; readonly edge: Edge };

/** The values in which the search finds a match. Undefined when an anchor stands away from its edge. */
export function wholeValuePattern(search: Search): Pattern | undefined {
  return withoutAnchors(reach('end', reach('start', search)));
}

/** Extends a search to one edge of the value, by dropping its anchor there or by allowing any text. */
function reach(edge: Edge, search: Search): Search {
  if (search.kind === 'anchor' && search.edge === edge) return { kind: 'sequence', items: [] };
  if (hasAnchor(edge, search)) {
    if (search.kind === 'choice') return { ...search, options: search.options.map((option) => reach(edge, option)) };
    if (search.kind === 'sequence') {
      const outer = edge === 'start' ? 0 : search.items.length - 1;
      return { ...search, items: search.items.map((item, index) => (index === outer ? reach(edge, item) : item)) };
    }
  }
  return { kind: 'sequence', items: edge === 'start' ? [ANY_TEXT, search] : [search, ANY_TEXT] };
}

function hasAnchor(edge: Edge, search: Search): boolean {
  if (search.kind === 'sequence') return search.items.some((item) => hasAnchor(edge, item));
  if (search.kind === 'choice') return search.options.some((option) => hasAnchor(edge, option));
  return search.kind === 'anchor' && search.edge === edge;
}

function withoutAnchors(search: Search): Pattern | undefined {
  switch (search.kind) {
    case 'anchor':
      return undefined;
    case 'text':
    case 'set':
      return search;
    case 'sequence': {
      const items = search.items.map(withoutAnchors);
      return items.every((item) => item !== undefined) ? sequence(items) : undefined;
    }
    case 'choice': {
      const options = search.options.map(withoutAnchors);
      return options.every((option) => option !== undefined) ? { kind: 'choice', options } : undefined;
    }
    case 'repeat': {
      const item = withoutAnchors(search.item);
      return item && { ...search, item };
    }
  }
}
