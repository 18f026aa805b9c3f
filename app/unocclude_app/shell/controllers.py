"""All controllers of one editor. A new feature adds its own here, and its actions to `menus.py`."""

from unocclude_app.controllers.batch import Batch
from unocclude_app.controllers.cleaning import Cleaning
from unocclude_app.controllers.comparing import Comparing
from unocclude_app.controllers.controller import Context
from unocclude_app.controllers.exporting import Exporting
from unocclude_app.controllers.filling import Filling
from unocclude_app.controllers.forecast import Forecast
from unocclude_app.controllers.hand_labelling import HandLabelling
from unocclude_app.controllers.in_out_and_trim import Trimming
from unocclude_app.controllers.labelling import Labeller
from unocclude_app.controllers.mark_and_revert import Marking
from unocclude_app.controllers.navigation import Navigation
from unocclude_app.controllers.opening import Opening
from unocclude_app.controllers.playback import Playback
from unocclude_app.controllers.references import References
from unocclude_app.controllers.saving import Saving
from unocclude_app.controllers.solving import Solving
from unocclude_app.controllers.suspects import Suspects
from unocclude_app.controllers.table_columns import TableColumns
from unocclude_app.controllers.take_settings import TakeSettings
from unocclude_app.controllers.tracks import Tracks
from unocclude_app.controllers.undoing import Undoing


class Controllers:
    def __init__(self, context: Context) -> None:
        self.saving = Saving(context)
        self.solving = Solving(context)
        self.exporting = Exporting(context, self.saving, self.solving)
        self.opening = Opening(context, self.saving, self.exporting)
        self.batch = Batch(context, self.opening)
        self.take_settings = TakeSettings(context, self.opening)
        self.solving.settings_action = self.take_settings.settings_action
        self.table_columns = TableColumns(context, self.opening, self.take_settings)
        self.references = References(context)
        self.labeller = Labeller(context, self.references)
        self.hand_labelling = HandLabelling(context, self.labeller)
        self.undoing = Undoing(context)
        self.navigation = Navigation(context, self.labeller.review)
        self.playback = Playback(context)
        self.trimming = Trimming(context)
        self.tracks = Tracks(context)
        self.marking = Marking(context)
        self.filling = Filling(context, self.labeller)
        self.comparing = Comparing(context, self.filling)
        self.suspects = Suspects(context)
        self.cleaning = Cleaning(context)
        self.forecast = Forecast(context)
