# What each setting, table and column means, for workbooks, the JSON Schema and the dashboard.
settings:
  about: Settings for the whole scenario
  format_version: The version of this layout. Leave it as it is
  name: What reports call this scenario
  description: A line about it
  time_unit: "What plain numbers of time are in: s, min, h or d"
  quantity_unit: What quantities are in, such as kg, t or cases
  date_order: day-first or month-first, for dates such as 03/04/2026
  start_date: The date and time at which the schedule begins. With it, times can be real dates
  time_zone: Such as Europe/Berlin, so that daylight saving is right
  objective: makespan, changeover or tardiness; or several in order of importance, such as "tardiness, makespan"
  makespan_includes_cleaning: Whether the last cleaning counts towards the makespan
  one_run_per_order: Whether each order must have one run of its own
  decimal_mark: point or comma, for numbers such as 1,500 in text files
  encoding: The code page of text files that are not Unicode, such as cp1250
  state.time: Nothing new starts before this time
materials:
  about: Everything that is mixed, held or packed
  name: Its name or code
  attributes: A property by which changeovers can go
  min_hold: Ageing or quarantine, before it may be used
  max_hold: Shelf life, within which it must be used
  storable: false if it goes straight into the next unit
units:
  about: Mixers, lines and other equipment that runs one thing at a time
  name: Its name
  stage: A name for a group of units, which other tables can use
  feeds: What it is connected to, with ; between names. Empty for every store
  calendar: The calendar that it follows
  cleaning: Cleaning time after every batch
  count: More than 1 makes a pool of identical units
stores:
  about: Tanks, buffers and silos
  name: Its name
  stage: A name for a group of stores
  feeds: The units that it is connected to. Empty for all
  calendar: When it cannot be cleaned
  cleaning: Cleaning time after every batch
  kind: A tank holds one batch, a buffer shares its room, a silo pools one material
  capacity: How much it holds
  min_level: A silo's safety stock
  materials: What it can hold. Empty for anything
tasks:
  about: The steps of the recipes
  name: Its name. Empty for the name of its output
  input: What it takes. Empty for raw material
  output: What it makes
  units: The units or stages that can run it
  duration: Its fixed time
  rate: Quantity for each unit of time, or such as 4500/h
  batch: Its quantity, if that is fixed
  min_batch: Its smallest quantity
  max_batch: Its largest quantity
  charge: How long it takes its input in, or "throughout"
  discharge: How long it gives its output, or "throughout"
  may_pause: Whether it may stop for a break and go on
  idle_cleaning: Cleaning, unless the next batch starts at once
  crew: The crew that it needs
  workers: How many of that crew
recipes:
  about: Inputs and outputs of tasks that have several
  task: The task
  side: in or out
  material: The material
  share: Its share of the batch, or the least if it can vary
  max_share: Its largest share
times:
  about: A task's own time on some units
  task: The task
  units: The units or stages
  duration: Its fixed time there
  rate: Its rate there
  idle_cleaning: Its idle cleaning there
lags:
  about: Time between the batches of two tasks
  first: The earlier task
  then: The later task
  min_lag: The least time from the end of one to the start of the other
  max_lag: The most
changeovers:
  about: What it takes to change from one product to the next
  name: Rows with one name are one piece of work
  units: Where it applies. Empty for every unit but no tank
  attribute: What must change for it to apply. Empty for the product
  from: Only from these values
  to: Only to these values
  combines: Pieces that take this duration when all are needed
  duration: How long it takes
  steps: Or the codes of its steps
  crew: The crew that does it
  workers: How many of that crew
  matrix: Or the sheet or file with a matrix, from its rows to its columns
steps:
  about: The steps of changeovers, for SMED
  name: Its code
  description: What is done
  duration: How long it takes
  after: The steps that must be done first
  crew: The crew that does it
  workers: How many of that crew
  kind: The line stands for an internal step, and runs during an external one
crews:
  about: The workers of each trade
  name: Its name
  size: How many workers it has
  shared: Whether units compete for it even in steps
shifts:
  about: Times in which a crew has another size
  crew: The crew
  size: Its size then
  start: From when
  end: Until when
  every: After how long it comes again, such as 1 d
campaigns:
  about: Products that are made together, with nothing between them
  name: Its name
  products: The products
  units: The units. Empty for all
  per_unit: Whether it begins on each unit by itself
changeover_limits:
  about: Caps on the number of changeovers
  changeover: The name or attribute of the changeover
  units: Where they are counted. Empty for everywhere
  most: How many are allowed
calendars:
  about: Time off, such as nights, weekends and holidays
  calendar: The name that units give in their calendar column
  kind: Work may pause over a break, but not over a cleanup
  start: From when, such as Sat 06:00 or a date
  end: Until when. A date alone includes that day
  every: After how long it comes again, such as 1 d or 1 week
  changeovers_go_on: Whether changeovers go on meanwhile
maintenance:
  about: Times in which a unit or tank is empty and out of use
  unit: The unit or tank
  start: From when
  end: Until when. A date alone includes that day
orders:
  about: What is to be made
  name: The order's number or name, if it has one
  product: The product
  quantity: How much
  release: It is not packed before this
  due: It is late after this. A date alone means the end of that day
  deadline: It must be complete by this
  weight: How much its lateness counts. Empty for 1
deliveries:
  about: Raw material that arrives. Any other is unlimited
  material: The raw material
  quantity: How much
  time: When it arrives
pins:
  about: Operations that every schedule must hold
  product: What it makes
  unit: Where
  start: When. Empty for any time
  quantity: How much. Empty for any quantity
sequences:
  about: Fixed product orders
  unit: The line
  products: Its products in order, with ; between them
  stock_first: Whether what it packs from last week's stock comes first
failures:
  about: Random breakdowns
  units: The units, tanks or stages
  mtbf: Mean time between failures
  mttr: Mean time to repair
  spread: Of the repair time, as a share of its mean
  lost: Whether the batch is lost
variations:
  about: Random working times
  units: The units. Empty for all
  tasks: The tasks. Empty for all
  spread: As a share of the usual time
  low: Or the least factor on the usual time
  high: And the largest
risks:
  about: Other events that come at random
  event: The kind of event, such as reject or rush_order
  every: Mean time between two of them
  units: Where they happen
  product: The product
  quantity: Of a rush order
  duration: How long it lasts
  speed: The share of its speed at which a unit runs
state.running:
  about: Work under way at the start
  name: A name for it
  product: What it makes
  unit: Where
  start: When it began
  end: When it will end
  quantity: How much it makes
  tanks: The tanks that it fills or draws from
  amounts: How much for each of those. Empty for equal parts
  orders: The orders that it serves
  task: Its task, if several make the product
  shares: Of its outputs, where they can vary
state.contents:
  about: Stock at the start
  store: The tank, buffer or silo
  material: What is in it
  quantity: How much
  made: When it was made. Empty if it is just ready
  expires: When it expires. Empty to go by its shelf life
  ready: It is on hold until this
state.last_products:
  about: What each unit or tank last held
  unit: The unit or tank
  product: Its last product
state.outages:
  about: Breakdowns that are known at the start
  unit: The unit or tank
  start: From when
  end: Until when
state.lags:
  about: Finished batches that wait for their partner in a lag
  first: The earlier task
  then: The later task
  end: When the batch ended
state.campaigns:
  about: Campaigns that have begun
  campaign: The campaign
  unit: Where it has begun
