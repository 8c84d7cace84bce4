"""Queries that a view may or may not be able to answer, made by editing the view's own query."""

import dataclasses

from .generate import QueryGenerator, VARIABLES
from .tree import (Call, Column, Filter, Group, OrderKey, Select, Triple, Union, in_scope,
                   is_variable, walk)


def edited(part, edit):
    """A copy of a tree, with `edit` applied to every node and leaf from the bottom up."""
    if dataclasses.is_dataclass(part):
        part = type(part)(*(edited(child, edit) for child in vars(part).values()))
    elif isinstance(part, tuple):
        part = tuple(edited(child, edit) for child in part)
    return edit(part)


class VariantGenerator(QueryGenerator):
    """The edits pay no heed to soundness, and some give queries that do not even parse."""

    def renamed(self, query):
        names = sorted({part for part in walk(query) if is_variable(part) and len(part) > 1})
        new = dict(zip(names, self.sample(names, len(names))))
        return edited(query, lambda part: new.get(part, part) if isinstance(part, str) else part)

    def shuffled(self, query):
        def edit(part):
            if isinstance(part, Union):
                return Union(tuple(self.sample(part.groups, len(part.groups))))
            if isinstance(part, Group) and (self.chance(0.15) or all(
                    isinstance(element, Triple) for element in part.elements)):
                return Group(tuple(self.sample(part.elements, len(part.elements))))
            return part
        return edited(query, edit)

    def fixable(self, query):
        """A variable, usually a projected one, and a term that it might have."""
        columns = in_scope(query.form) if isinstance(query.form, Select) else []
        variable = self.choice(columns if columns and self.chance(0.9) else VARIABLES)
        return variable, self.constant_for(variable) if self.chance(0.85) else "<x:absent>"

    def specialised(self, query):
        variable, constant = self.fixable(query)

        def edit(part):
            if isinstance(part, Select):
                columns, keys = (tuple(column for column in listed if column.variable != constant)
                                 for listed in (part.columns, part.group_by))
                return dataclasses.replace(part, columns=columns, group_by=keys)
            return constant if part == variable else part
        return edited(query, edit)

    def remodified(self, query):
        select = query.form
        if not isinstance(select, Select):
            return query
        columns = select.columns or tuple(map(Column, in_scope(select)))
        sortable = [column.variable for column in columns] + in_scope(select.where)[:1]
        changes = self.weighted(
            (3, lambda: {"columns": self.subset(columns, 1, 3)}),
            (2, lambda: {"modifier": None if select.modifier else "DISTINCT"}),
            (1, lambda: {"limit": self.randint(0, 4), "offset": self.choice([None, 1, 2])}),
            (3 * bool(sortable), lambda: {
                "order_by": (OrderKey(self.choice(sortable), self.chance(0.5)),),
                "limit": self.choice([None, 1, 3])}))
        return dataclasses.replace(query, form=dataclasses.replace(select, **changes))

    def filtered(self, query):
        """One more condition, on the pattern or on the groups."""
        form = query.form
        variable, constant = self.fixable(query)
        condition = (Call("=", (variable, constant)) if self.chance(0.3)
                     else self.condition(1, in_scope(form.where) + in_scope(form)))
        if getattr(form, "group_by", ()):
            form = dataclasses.replace(form, having=(*form.having, condition))
        else:
            form = dataclasses.replace(form, where=Group((*form.where.elements, Filter(condition))))
        return dataclasses.replace(query, form=form)

    def mutated(self, query):
        """One leaf differs, so the view is a near miss."""
        def is_leaf(part):
            return isinstance(part, str) and part.startswith(("?", "<x:")) and len(part) > 1
        countdown = self.randrange(1 + sum(map(is_leaf, walk(query))))

        def edit(part):
            nonlocal countdown
            countdown -= is_leaf(part)
            if is_leaf(part) and countdown == 0:
                return self.choice(VARIABLES) if self.chance(0.6) else self.node()
            return part
        return edited(query, edit)

    def doubled(self, query):
        """A joined pattern, a branch or an operand takes the place of its neighbour."""
        def edit(part):
            if not isinstance(part, tuple) or len(part) < 2 or self.chance(0.5):
                return part
            items, (source, target) = list(part), self.sample(range(len(part)), 2)
            if isinstance(items[source], (Triple, Group, Call)) and (
                    isinstance(items[target], type(items[source]))):
                items[target] = items[source]
            return tuple(items)
        return edited(query, edit)

    def variant(self, query):
        """A query and its bindings."""
        for edit, share in ((self.specialised, 0.55), (self.specialised, 0.1), (self.mutated, 0.15),
                            (self.doubled, 0.2), (self.filtered, 0.25), (self.remodified, 0.4),
                            (self.shuffled, 0.5)):
            if self.chance(share):
                query = edit(query)
        if self.chance(0.2):
            variable, constant = self.fixable(query)
            return query, {variable[1:]: constant}
        return self.renamed(query), None
