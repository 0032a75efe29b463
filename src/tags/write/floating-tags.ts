// The tags for `floating`. They go where the code alone shows that nothing will wait for a promise.
import { callCanFail, functionCanFail } from '../../analysis/can-fail';
import { isClosingCall, isVoidOperand, userOf } from '../../analysis/floating';
import { baselineKey } from '../../analysis/key';
import { mayGivePromise } from '../../analysis/promising';
import { isSuppressed } from '../../source/suppression';
import type { Place } from '../../source/place';
import { callInChain, siteOffsetOf } from '../../syntax/calls';
import { functionAround, isFunction, returnedBy, type Fn } from '../../syntax/functions';
import { descendants, statementAround, type Node } from '../../syntax/tree';
import { encodeTag, Role, type FloatingTag, type Tag } from '../format';
import { isExemptBody } from './exemptions';
import type { EntryTag, Plan, ValueTag } from './plan';
import { roleOf } from './roles';

export function withFloatingTags(plan: Plan, tree: Node, placeAt: (offset: number) => Place): Plan {
  function textOf(node: Node, tag: Tag): string {
    const place = placeAt(isFunction(node) ? node.start : siteOffsetOf(node, placeAt(node.start).script?.text ?? ''));
    const lines = [place, placeAt(statementAround(node).start)].map(({ frame }) => frame.line);
    const floating: FloatingTag = {
      tag: encodeTag(tag),
      key: baselineKey(node, place, tag.site.file),
      isSuppressed: isSuppressed(place.source ?? '', lines),
      isClosing: !isFunction(node) && isClosingCall(node),
    };
    return JSON.stringify(floating);
  }

  const drops = plan.values.filter(isOfApp).flatMap((value): ValueTag | [] => {
    const subject = subjectOf(value);
    return subject ? { node: value.node, tag: value.tag, floating: textOf(subject, value.tag) } : [];
  });
  const ignored = new Map(
    plan.failures
      .filter(isOfApp)
      .filter(({ tag }) => tag.role === Role.ignoredFails)
      .map(({ fn, tag }) => [fn, tag]),
  );
  const entries = descendants(tree).flatMap((fn): EntryTag | [] => {
    if (!isFunction(fn) || fn.generator || isExemptBody(fn) || !(fn.async || returnsNewPromise(fn))) return [];
    const canFail = functionCanFail(fn);
    const tag = canFail ? ignored.get(fn) : undefined;
    return fn.async || !canFail ? { fn, canFail, floating: tag && textOf(fn, tag) } : [];
  });
  return { ...plan, values: [...drops, ...plan.values], entries };
}

/** A team cannot fix a package's floating promise, so it is no finding. */
function isOfApp({ tag }: { tag: Tag }): boolean {
  return !tag.dependency;
}

/** The call of `save();`, or the function of `setTimeout(() => save())`. Gives nothing for any other tag. */
function subjectOf({ node, tag, method }: ValueTag): Node | undefined {
  const call = callInChain(node);
  if (!call || method || isVoidOperand(call) || !callCanFail(call)) return;
  // In `ky.get(url).json()`, the first promise may well be handled by the method that is called on it.
  if (tag.role === Role.discarded) return userOf(node)?.type === 'ExpressionStatement' ? call : undefined;
  const fn = functionAround(node);
  return tag.role === Role.returned && fn && roleOf(fn) === Role.ignoredFails && returnedBy(fn).includes(node)
    ? fn
    : undefined;
}

function returnsNewPromise(fn: Fn): boolean {
  return returnedBy(fn).some((value) => {
    const call = callInChain(value);
    return !!call && mayGivePromise(call);
  });
}
