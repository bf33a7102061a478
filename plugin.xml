<library path="src">
  <class name="PreferencePanel" type="glispr_ros.ui.panel.plugin.PreferencePlugin" base_class_type="rqt_gui_py::Plugin">
    <description>Compare two runs of a robot and say which was better.</description>
    <qtgui>
      <group>
        <label>Robot Tools</label>
      </group>
      <label>Preference Tuning</label>
      <statustip>Compare two runs of a robot and say which was better.</statustip>
    </qtgui>
  </class>
</library>
