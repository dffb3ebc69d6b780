import { present } from '../../../errors.js';
import type { Column } from '../../../planner/expression.js';
import type { Plan } from '../../../planner/plan.js';
import { printPlan } from '../../../planner/sql/print.js';
import { check } from '../../relational/translate/allow-list.js';
import { selecting, tablesOf } from '../../relational/translate/query.js';
import { sqlTranslator } from '../../relational/translate/translator.js';
import { columnOf, type PostgresTable, type Server } from '../table.js';
import { PostgresAllowList } from './allowed.js';
import { dialectFor } from './dialect.js';

function serverOf(plan: Plan): Server {
  return present(tablesOf<PostgresTable>(plan)[0]).server;
}

export function print(plan: Plan, columns: readonly Column[]): string {
  const isReadAsStored = (column: Column): boolean => !columnOf(column)?.isCast;
  return printPlan(selecting(plan, columns, isReadAsStored), dialectFor(serverOf(plan)));
}

export const translator = sqlTranslator<PostgresTable>({
  whyNot: (plan) => check(plan, new PostgresAllowList(serverOf(plan))),
  print,
});
