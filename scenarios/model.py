"""The plant model: a state-task network, as tables of immutable rows. Times are whole seconds."""

from typing import Annotated, Final, Literal

from pydantic import Field

from scenarios.cells import (
    Amount,
    AnyCase,
    Attributes,
    Begin,
    Count,
    Duration,
    End,
    Moment,
    Name,
    Names,
    People,
    Positive,
    Positives,
    Rate,
    Share,
    Since,
    Text,
    Time,
    Weight,
    Window,
)
from scenarios.disruptions import Failure, Hazard, Variation
from scenarios.rows import Row
from scenarios.settings import Settings


class Material(Row):
    """Holds count from the end of the operation that makes a batch to the start of one that uses it."""

    name: Name
    attributes: Attributes = ()
    min_hold: Duration = 0
    max_hold: Duration | None = None
    storable: bool = True


class Resource(Row):
    """What units and stores have in common. `cleaning` follows every batch."""

    name: Name
    stage: Name | None = None
    feeds: Names = ()
    calendar: Name | None = None
    cleaning: Duration = 0


class Unit(Resource):
    """A mixer, a line or any other piece of equipment that runs one operation at a time."""

    count: People = 1
    """More than one makes a pool of identical units, which are numbered from 1."""


class Store(Resource):
    """A tank holds one batch at a time, a buffer shares its capacity, a silo pools one material."""

    kind: Annotated[Literal["tank", "buffer", "silo"], AnyCase] = "tank"
    capacity: Amount | None = None
    min_level: Amount = 0
    materials: Names = ()


class Task(Row):
    """A step of a recipe. It takes `duration`, plus its quantity over `rate` where it has one."""

    name: Name
    input: Name | None = None
    output: Name | None = None
    units: Names = ()
    duration: Duration | None = None
    rate: Rate | None = None
    batch: Positive | None = None
    min_batch: Amount | None = None
    max_batch: Positive | None = None
    charge: Window = 0
    discharge: Window = 0
    may_pause: bool = False
    idle_cleaning: Duration = 0
    """Follows a batch unless the next one starts on its unit at once."""
    crew: Name | None = None
    workers: People = 1


class Ingredient(Row):
    """An input or an output of a task that has several, with its share of the batch."""

    task: Name
    side: Annotated[Literal["in", "out"], AnyCase]
    material: Name
    share: Share = 1
    max_share: Share | None = None

    @property
    def most(self) -> float:
        return self.max_share or self.share


class UnitTime(Row):
    """A task's own duration or rate on some units."""

    task: Name
    units: Names
    duration: Duration | None = None
    rate: Rate | None = None
    idle_cleaning: Duration | None = None


class Lag(Row):
    """From the end of the n-th batch of one task to the start of the n-th batch of another."""

    first: Name
    then: Name
    min_lag: Duration = 0
    max_lag: Duration | None = None


class ChangeoverRule(Row):
    """One piece of a changeover: an attribute's change, a matrix cell, or several pieces done together."""

    name: Name | None = None
    units: Names = ()
    attribute: Name = "product"
    before: Names = Field(default=(), alias="from")
    after: Names = Field(default=(), alias="to")
    combines: Names = ()
    duration: Duration | None = None
    steps: Names = ()
    crew: Name | None = None
    workers: People = 1

    @property
    def piece(self) -> str:
        return self.name or (" + ".join(self.combines) if self.combines else self.attribute)


class Step(Row):
    """A coded step of changeovers. The line stands for an internal one, and runs during an external one."""

    name: Name
    description: Text = ""
    duration: Duration
    after: Names = ()
    crew: Name | None = None
    workers: People = 1
    kind: Annotated[Literal["internal", "external"], AnyCase] = "internal"


class Crew(Row):
    """The workers of one trade. Units compete for them if it is `shared`, or anything but a step names it."""

    name: Name
    size: People = 1
    shared: bool = False


class Shift(Row):
    """A time in which a crew has another size than its usual one."""

    crew: Name
    size: Count
    start: Begin
    end: End
    every: Duration | None = None


class Campaign(Row):
    """Once it has begun, a unit starts nothing else until it has made its last batch of these products."""

    name: Name
    products: Names
    units: Names = ()
    per_unit: bool = False
    """Whether it begins on each unit by itself."""


class ChangeoverLimit(Row):
    """A cap on how many changeovers with some piece, such as a change of formula, a schedule holds."""

    changeover: Name
    units: Names = ()
    most: Count


class CalendarBreak(Row):
    """Time off. Work that may pause does so over a `break`; a `cleanup` needs the unit empty."""

    calendar: Name
    kind: Annotated[Literal["break", "cleanup"], AnyCase] = "break"
    start: Begin
    end: End
    every: Duration | None = None
    changeovers_go_on: bool | None = None


class Downtime(Row):
    """Maintenance or an outage: the unit or tank must be empty, and nothing is done on it."""

    unit: Name
    start: Begin
    end: End


class Order(Row):
    name: Name
    product: Name
    quantity: Amount
    release: Since = 0
    due: End | None = None
    deadline: End | None = None
    weight: Weight = 1

    @property
    def urgency(self) -> tuple[float, float, int]:
        """The key by which output serves orders."""
        never = float("inf")
        deadline = never if self.deadline is None else self.deadline
        return min(deadline, never if self.due is None else self.due), deadline, self.release


class Delivery(Row):
    material: Name
    quantity: Amount
    time: Time = 0


class Pin(Row):
    """An operation that every schedule must hold: on this unit and, if given, at this time."""

    product: Name
    unit: Name
    start: Time | None = None
    quantity: Positive | None = None


class ProductOrder(Row):
    """The order in which a line runs some products."""

    unit: Name
    products: Names = ()
    stock_first: bool = True
    """Whether what it packs from the state's stock comes first, outside that order."""


class Running(Row):
    """Work under way. `tanks` are those it fills or draws from, in equal parts unless `amounts` says."""

    name: Name
    product: Name
    unit: Name
    start: Moment
    end: Time
    quantity: Positive
    tanks: Names = ()
    amounts: Positives = ()
    orders: Names = ()
    task: Name | None = None
    shares: Positives = ()
    """Of its task's outputs, in the recipe's order."""

    @property
    def parts(self) -> dict[str, float]:
        equal = [self.quantity / len(self.tanks) for _ in self.tanks]
        return dict(zip(self.tanks, self.amounts or equal, strict=False))


class Content(Row):
    """Stock in a store, apart from what running work adds or takes. By default it is just ready."""

    store: Name
    material: Name
    quantity: Positive
    made: Moment | None = None
    expires: Moment | None = None
    ready: Since = 0
    """It is on hold until then, whatever its quarantine."""


class LastProduct(Row):
    unit: Name
    product: Name


class OpenLag(Row):
    """A finished batch of `first`, whose batch of `then` has yet to start."""

    first: Name
    then: Name
    end: Moment


class BegunCampaign(Row):
    campaign: Name
    unit: Name


class State(Row):
    """The plant at one moment. Nothing new starts before `time`."""

    time: Time = 0
    running: tuple[Running, ...] = ()
    contents: tuple[Content, ...] = ()
    last_products: tuple[LastProduct, ...] = ()
    outages: tuple[Downtime, ...] = ()
    lags: tuple[OpenLag, ...] = ()
    campaigns: tuple[BegunCampaign, ...] = ()


class Scenario(Settings):
    """A plant, its orders and its starting state. `twin.load` builds one and checks it."""

    materials: tuple[Material, ...] = ()
    units: tuple[Unit, ...] = ()
    stores: tuple[Store, ...] = ()
    tasks: tuple[Task, ...] = ()
    recipes: tuple[Ingredient, ...] = ()
    times: tuple[UnitTime, ...] = ()
    lags: tuple[Lag, ...] = ()
    changeovers: tuple[ChangeoverRule, ...] = ()
    steps: tuple[Step, ...] = ()
    crews: tuple[Crew, ...] = ()
    shifts: tuple[Shift, ...] = ()
    campaigns: tuple[Campaign, ...] = ()
    changeover_limits: tuple[ChangeoverLimit, ...] = ()
    calendars: tuple[CalendarBreak, ...] = ()
    maintenance: tuple[Downtime, ...] = ()
    orders: tuple[Order, ...] = ()
    deliveries: tuple[Delivery, ...] = ()
    pins: tuple[Pin, ...] = ()
    sequences: tuple[ProductOrder, ...] = ()
    failures: tuple[Failure, ...] = ()
    variations: tuple[Variation, ...] = ()
    risks: tuple[Hazard, ...] = ()
    state: State = State()

    @property
    def now(self) -> float:
        """When its plans begin, in its own unit."""
        return self.in_units(self.state.time)


TABLES: Final[dict[str, type[Row]]] = {
    "materials": Material,
    "units": Unit,
    "stores": Store,
    "tasks": Task,
    "recipes": Ingredient,
    "times": UnitTime,
    "lags": Lag,
    "changeovers": ChangeoverRule,
    "steps": Step,
    "crews": Crew,
    "shifts": Shift,
    "campaigns": Campaign,
    "changeover_limits": ChangeoverLimit,
    "calendars": CalendarBreak,
    "maintenance": Downtime,
    "orders": Order,
    "deliveries": Delivery,
    "pins": Pin,
    "sequences": ProductOrder,
    "failures": Failure,
    "variations": Variation,
    "risks": Hazard,
    "state.running": Running,
    "state.contents": Content,
    "state.last_products": LastProduct,
    "state.outages": Downtime,
    "state.lags": OpenLag,
    "state.campaigns": BegunCampaign,
}
