import pickle

from cpl.core.messages import InputError, Message, Remedy


def test_remedies_survive_joining_raising_and_pickling():
    message = Message("Name the arms.", Remedy("treated"), Remedy("control", "none")).after("In the file:")
    error = pickle.loads(pickle.dumps(InputError(message)))
    assert str(error) == "In the file: Name the arms (treated=..., control='none')."
    assert error.remedies == (Remedy("treated"), Remedy("control", "none"))
    assert error.message.spelled(lambda remedy: "") == "In the file: Name the arms."


def test_braces_and_percent_signs_in_a_users_text_stay_text():
    assert Message("Rename '{0} %s'.", Remedy("id", "{x}")) == "Rename '{0} %s' (id='{x}')."
