# What the ways of simulating on a network all act on, and the tags of their events.

from ..base cimport Pulse, person_t
from ..contacts cimport Graph, Marks
from ..measures.desk cimport CODES
from ..model cimport KINDS
from ..rng cimport Rng
from .calendar cimport Calendar
from .recorder cimport Recorder

# From 0 up: a contact from that person. From -1 down: the transition -tag. From RENEWING down: a
# contact from the person RENEWING - tag, whose subject is the busy edge, not its target.
cdef enum:
    UNCOVERED = -KINDS  # the contacts that were drawn for an earlier stay have run out
    REMINDER = -KINDS - 1  # and below it, the desk's other codes
    RENEWING = REMINDER - CODES


cdef struct Scene:
    const Graph* graph
    Marks* marks
    Calendar* calendar
    Recorder* recorder
    Rng* rng
    Pulse* pulse
    const person_t* homes  # by person, the group that they are counted in; or NULL
    double horizon         # the first time past t_max
