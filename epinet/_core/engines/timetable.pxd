# When the edges of a temporal network are there. Each edge is one spell of contact.
#
# A person's spells are laid end to end, each as long as its dose: its duration times its weight.
# The points of a Poisson process along that line are their contacts. The spells are in order of
# time to within `longest`, so a search finds where a stay begins, and the cost follows the
# contacts made and not the length of the record.

from libc.math cimport INFINITY, floor

from ..base cimport address, edge_t


cdef struct Spell:
    double start, stop
    double dose, through  # its own, and with all before it in the row


cdef struct Timetable:
    const Spell* spells  # by edge; NULL if edges are always there
    double longest       # no spell lasts longer
    double period        # after which the record begins again; infinite if it never does


cdef inline int read_timetable(Timetable* timetable, object given) except -1:
    if given is not None:
        timetable[0] = Timetable(<Spell*>address(given.spells), given.longest, given.period)
    return 0


cdef inline edge_t first_open(
    const Timetable* timetable, edge_t edge, edge_t stop, double time
) noexcept nogil:
    """An edge before which all spells are over at `time`."""
    cdef edge_t half, count = stop - edge
    time -= timetable.longest
    while count > 1:
        half = count // 2
        edge += half * (timetable.spells[edge + half].start < time)
        count -= half
    return edge


cdef inline edge_t spell_at(
    const Spell* spells, edge_t low, edge_t high, double dose, double per_dose
) noexcept nogil:
    """The first from `low` to `high` that ends past `dose`: a guess, then ever longer steps."""
    cdef double ahead = (dose - spells[low].through) * per_dose + 1
    cdef edge_t step = 1, probe = low + <edge_t>min(max(ahead, 0.0), <double>(high - low))
    while low < high:
        if spells[probe].through <= dose:
            low = probe + 1
            probe = probe + min(step, (high - probe + 1) // 2)
        elif probe == low or spells[probe - 1].through <= dose:
            return probe
        else:
            high = probe - 1
            probe = probe - min(step, (probe - low + 1) // 2)
        step += min(step, high - low)
    return low


cdef inline double spell_end(const Timetable* timetable, edge_t edge, double now) noexcept nogil:
    """Of the round of a spell that is going on."""
    cdef const Spell* spell = timetable.spells + edge
    cdef double rounds = (now - (spell.start + spell.stop) / 2) / timetable.period
    if timetable.period == INFINITY:
        return spell.stop
    return floor(rounds + 0.5) * timetable.period + spell.stop


cdef inline double spell_weight(const Spell* spell) noexcept nogil:
    return spell.dose / (spell.stop - spell.start)
