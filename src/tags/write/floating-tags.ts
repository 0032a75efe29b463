// The tags for `floating`. They go where the code alone shows that nothing will wait for a promise.
import { callCanFail, functionCanFail, isResultOfPromisingCall } from '../../analysis/can-fail';
import { isTakenForResult } from '../../analysis/situation/use';
import { describeSite, dropAt, isSetAside } from '../../analysis/describe';
import { isClosingCall } from '../../analysis/floating';
import { userOf } from '../../analysis/flow/fate';
import { mayFloat } from '../../analysis/may-float';
import type { Place } from '../../source/place';
import { callInChain } from '../../syntax/calls';
import { functionAround, isFunction, returnedBy } from '../../syntax/functions';
import { descendants, type Node } from '../../syntax/tree';
import { encodeTag, IF_DISPATCHED, Role, type FloatingTag, type Tag } from '../format';
import { isExemptBody } from './exemptions';
import type { EntryTag, Plan, ValueTag } from './plan';
import { isHandler, roleOf } from './roles';

export function withFloatingTags(plan: Plan, tree: Node, placeAt: (offset: number) => Place): Plan {
  /** Gives nothing for a site that is no finding. A team cannot fix a package's. */
  function textOf(node: Node, tag: Tag): string | undefined {
    const isAlwaysWrong = isTakenForResult(tag.situation?.harm);
    if (
      tag.dependency ||
      !mayFloat(node) ||
      !(isAlwaysWrong || (isFunction(node) ? functionCanFail(node) : callCanFail(node)))
    )
      return;
    const drop = dropAt(node, placeAt(node.start));
    const site = describeSite(drop);
    const floating: FloatingTag = {
      tag: encodeTag(tag),
      key: site.key(tag.site.file),
      isSuppressed: isSetAside(drop, site.place.source),
      isClosing: !isFunction(node) && isClosingCall(node),
      ...(isAlwaysWrong && { isAlwaysWrong }),
    };
    return JSON.stringify(floating);
  }

  /** The plain functions that may be event handlers, each with its text. */
  const plainHandlers = new Map<Node, string>();
  const drops = plan.values.flatMap((value): ValueTag | [] => {
    const dropped = droppedBy(value);
    const text = dropped && textOf(dropped, value.tag);
    if (!dropped || !text) return [];
    const isCertain = !isFunction(dropped) || roleOf(dropped) === Role.ignoredFails;
    if (!isCertain) plainHandlers.set(dropped, IF_DISPATCHED + text);
    return { node: value.node, tag: value.tag, floating: isCertain ? text : IF_DISPATCHED + text };
  });

  const failures = new Map(plan.failures.map(({ fn, tag }) => [fn, tag]));
  const entries = descendants(tree).flatMap((fn): EntryTag | [] => {
    if (!isFunction(fn) || fn.generator || isExemptBody(fn)) return [];
    if (!fn.async && !returnedBy(fn).some((value) => isResultOfPromisingCall(value))) return [];
    const canFail = functionCanFail(fn);
    if (!fn.async && canFail) return plainHandlers.has(fn) ? { fn, ifDispatched: plainHandlers.get(fn) } : [];
    const tag = failures.get(fn);
    const text = tag && textOf(fn, tag);
    return tag?.role === Role.ignoredFails ? { fn, canFail, floating: text } : { fn, canFail, ifDispatched: text };
  });
  return { ...plan, values: [...drops, ...plan.values], entries };
}

/** The call of `save();` or `if (isAllowed())`, or the function of `onClick={() => save()}`. Gives nothing for any other tag. */
function droppedBy({ node, tag, method }: ValueTag): Node | undefined {
  const call = callInChain(node);
  if (!call || (method && method !== 'handed')) return;
  if (isTakenForResult(tag.situation?.harm) && (tag.role === Role.discarded || tag.mistake === 'stored')) return call;
  if (tag.role === Role.discarded) return userOf(node)?.type === 'ExpressionStatement' ? call : undefined;
  const fn = functionAround(node);
  if (tag.role !== Role.returned || !fn || fn.async) return;
  const mayBeIgnored = roleOf(fn) === Role.ignoredFails || isHandler(roleOf(fn));
  return mayBeIgnored && returnedBy(fn).includes(node) ? fn : undefined;
}
