import { pathOf, type Table, type View } from '../catalog/table.js';
import { present } from '../errors.js';
import { bind } from '../planner/bind/bind.js';
import { type Environment, isView, relationsRead } from '../planner/bind/environment.js';
import { parse, type Statement } from '../planner/parse.js';
import { columnsOf, output, project } from '../planner/plan.js';
import { quoteName } from '../planner/sql/quote.js';
import type { EngineContext } from './engine.js';
import { rejectClashingNames } from './long-names.js';
import type { Services } from './services.js';
import { searchPathOf } from './settings.js';

/** What the binder needs for a statement that names these relations, and the sources that they lead to. */
export async function environmentFor(
  relations: readonly (Table | View)[],
  parameterTypes: readonly number[],
  services: Services,
  context: EngineContext,
): Promise<{ environment: Environment; sources: string[] }> {
  const views = new Map<View, ViewQuery>();
  const sources = new Set<string>();
  await resolveViews(relations, views, sources, services, context);
  const environment: Environment = {
    catalog: context.catalog,
    builtins: services.builtins,
    searchPath: searchPathOf(context),
    parameterTypes,
    expand: (view) => {
      const own = present(views.get(view));
      const plan = bind(own.statement, own.columnNames, {
        ...environment,
        searchPath: pathOf(view, context.catalog),
        effects: undefined,
      });
      return project(
        plan,
        columnsOf(plan).map((column, index) => output(present(own.columnNames[index]), column)),
      );
    },
  };
  return { environment, sources: [...sources] };
}

interface ViewQuery {
  readonly statement: Statement;
  readonly columnNames: readonly string[];
}

/** Parses the views that the relations lead to, and notes the sources of the tables. */
async function resolveViews(
  relations: readonly (Table | View)[],
  views: Map<View, ViewQuery>,
  sources: Set<string>,
  services: Services,
  context: EngineContext,
): Promise<void> {
  for (const relation of relations) {
    if (!isView(relation)) sources.add(relation.source);
    if (!isView(relation) || views.has(relation)) continue;
    const statement = present((await parse(relation.sql))[0]);
    rejectClashingNames(statement.text, context.catalog);
    const { fields } = await services.engine.describe(`TABLE ${quoteName(relation)}`, [], context);
    views.set(relation, { statement, columnNames: fields.map((field) => field.name) });
    const names = {
      catalog: context.catalog,
      builtins: services.builtins,
      searchPath: pathOf(relation, context.catalog),
    };
    await resolveViews(relationsRead(statement.tree, names), views, sources, services, context);
  }
}
